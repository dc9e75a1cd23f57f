// Ships as it is. Only a plain `require` can both be caught, unlike an import, and be followed by a user's bundler.
exports.loadApi = function loadApi() {
  try {
    return require("@opentelemetry/api");
  } catch (cause) {
    throw new Error(
      "async-weave/otel could not load @opentelemetry/api. Install it: npm install @opentelemetry/api. A bundle that is " +
        "an ES module and holds async-weave must hold that package too, or leave both external.",
      { cause },
    );
  }
};

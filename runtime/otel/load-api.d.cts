export function loadApi(): typeof import("@opentelemetry/api");

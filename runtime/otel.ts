export { enableOpenTelemetry, type OpenTelemetryOptions } from "./otel/enable.js";

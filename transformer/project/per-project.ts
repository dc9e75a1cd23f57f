import type { Surroundings } from "./surroundings.js";

/** Gives a cache for each project, which lasts as long as the project does: one build. */
export function perProject<Entry>(): (project: Surroundings) => Map<string, Entry> {
  const caches = new WeakMap<Surroundings, Map<string, Entry>>();
  return (project) => {
    if (!caches.has(project)) caches.set(project, new Map());
    return caches.get(project)!;
  };
}

import type { RequestListener } from "node:http";

const ANSWERS: Record<string, (id: string) => unknown> = {
  accounts: (id) => ({ id, plan: "team" }),
  orders: (id) => [`${id}-001`, `${id}-002`],
  points: () => 120,
};

/** The three services that a profile is made from. */
export const upstream: RequestListener = (request, response) => {
  const [, service, id] = request.url!.split("/");
  if (!Object.hasOwn(ANSWERS, service)) return void response.writeHead(404).end();
  setTimeout(() => response.end(JSON.stringify(ANSWERS[service](id))), 100);
};

import { z } from "zod";
import { ErrorResponse } from "../../protocol/envelope.ts";
import { SESSION_COOKIE } from "../sessions/cookie.ts";
import { parametersOf } from "./query.ts";
import { type Route, route } from "./route.ts";
import { API_VERSION } from "./version.ts";

type Components = Record<string, unknown>;

/** The JSON Schema of a definition, with its named parts moved into `components`. */
function describe(definition: z.ZodType, io: "input" | "output", owner: string, components: Components): unknown {
  // Inside a wrapper, a definition that has a name or refers to itself comes out as a reference too.
  const { properties, $defs = {} } = z.toJSONSchema(z.object({ root: definition }), {
    io,
    unrepresentable: "any",
    override({ jsonSchema }) {
      // Later versions add fields to answers.
      if (io === "output" && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  });
  const nameOf = (id: string): string => `${id.replace(/^__schema/, owner)}${io === "input" ? "Input" : ""}`;
  const relink = (schema: unknown): unknown =>
    JSON.parse(
      JSON.stringify(schema).replace(/"#\/\$defs\/([^"]+)"/g, (_, id) => `"#/components/schemas/${nameOf(id)}"`),
    );
  for (const [id, schema] of Object.entries($defs)) components[nameOf(id)] = relink(schema);
  return relink(properties?.root);
}

function describeOperation(route: Route, components: Components): unknown {
  const json = (definition: z.ZodType, io: "input" | "output"): unknown => ({
    "application/json": { schema: describe(definition, io, route.operationId, components) },
  });
  const scopes = route.access === "public" ? [] : route.access;
  return {
    operationId: route.operationId,
    summary: route.summary,
    tags: [route.path.split("/")[1]],
    ...(route.access === "public" ? { security: [] } : { "x-scopes": scopes }),
    ...(scopes.length > 0 && { description: `Needs ${scopes.join(" and ")}.` }),
    parameters: [
      ...[...route.path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
        name,
        in: "path",
        required: true,
        schema: { type: "string" },
      })),
      ...parametersOf(route.query).map((parameter) => ({ ...parameter, in: "query" })),
    ],
    ...(route.body && {
      requestBody: { required: !route.body.safeParse({}).success, content: json(route.body, "input") },
    }),
    responses: {
      200: {
        description: "Done.",
        content: typeof route.response === "string" ? { [route.response]: {} } : json(route.response, "output"),
      },
      431: {
        description: "The address and headers are too long. The HTTP server answers this by itself, with no body.",
      },
      default: { description: "Refused.", content: json(ErrorResponse, "output") },
    },
  };
}

function describeApi(routes: readonly Route[]): unknown {
  const schemas: Components = {};
  const paths: Record<string, Record<string, unknown>> = {};
  for (const route of routes) {
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: describeOperation(route, schemas) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "miru", version: API_VERSION },
    servers: [{ url: "/api/v1" }],
    security: [{ apiKey: [] }, { session: [] }],
    paths,
    components: {
      schemas,
      securitySchemes: {
        apiKey: { type: "apiKey", in: "header", name: "X-API-Key" },
        session: { type: "apiKey", in: "cookie", name: SESSION_COOKIE },
      },
    },
  };
}

/** The routes, and one more that describes them all. */
export function withOpenApi(routes: readonly Route[]): Route[] {
  let text: string | undefined;
  const all = [
    ...routes,
    route({
      method: "GET",
      path: "/openapi.json",
      operationId: "getOpenApi",
      summary: "Describe this API",
      access: "public",
      response: "application/json",
      handle(): Response {
        text ??= JSON.stringify(describeApi(all));
        return new Response(text, { headers: { "Content-Type": "application/json" } });
      },
    }),
  ];
  return all;
}

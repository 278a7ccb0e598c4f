import { z } from "zod";
import { ConfigSchema, CreateConfigSchemaRequest, PushedConfigSchema } from "../../protocol/config-schema.ts";
import { listOf } from "../../protocol/envelope.ts";
import { UPLOAD_BODY_BYTES } from "../api/body.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { byAge } from "../api/order.ts";
import { fileCounter } from "../api/page-size.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { presentSchema } from "./present.ts";
import { pushSchema } from "./push.ts";
import { getSchema, type SchemaRow } from "./store.ts";

const EXPANSIONS = ["documents", "config_type"];
const expansion = z.object({ expand: anyOfThese(EXPANSIONS) });

export const schemaRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/config_schemas",
    operationId: "listConfigSchemas",
    summary: "List schemas",
    access: ["config_schemas:read"],
    query: z.object({
      ...pageQuery,
      order_by: byAge.query,
      expand: anyOfThese(["total_count", ...EXPANSIONS]),
      id: anyText,
      config_type_id: anyText,
      digest: anyText,
    }),
    response: listOf(ConfigSchema),
    handle({ ctx, query }) {
      const where = [
        anyOf("id", query.id),
        anyOf("config_type_id", query.config_type_id),
        anyOf("digest", query.digest),
      ];
      const countFiles = fileCounter();
      const present = (row: SchemaRow): ConfigSchema => {
        const schema = presentSchema(ctx, row, query.expand);
        countFiles(schema.documents ?? []);
        return schema;
      };
      return listRows(ctx, query, { from: "config_schemas", where, orderBy: byAge.sql(query.order_by) }, present);
    },
  }),
  route({
    method: "POST",
    path: "/config_schemas",
    operationId: "createConfigSchema",
    summary: "Store a schema; safe to repeat",
    access: ["config_schemas:write"],
    query: expansion,
    body: CreateConfigSchemaRequest,
    maxBodyBytes: UPLOAD_BODY_BYTES,
    response: PushedConfigSchema,
    async handle({ ctx, cause, query, body }) {
      const { id, ...outcome } = await pushSchema(ctx, cause, body);
      return { ...presentSchema(ctx, getSchema(ctx, id), query.expand), ...outcome };
    },
  }),
  route({
    method: "GET",
    path: "/config_schemas/{config_schema_id}",
    operationId: "getConfigSchema",
    summary: "Get a schema",
    access: ["config_schemas:read"],
    query: expansion,
    response: ConfigSchema,
    handle: ({ ctx, params, query }) => presentSchema(ctx, getSchema(ctx, params.config_schema_id), query.expand),
  }),
];

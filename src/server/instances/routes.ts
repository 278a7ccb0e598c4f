import { posix } from "node:path";
import { z } from "zod";
import { CheckedConfigInstance, ConfigInstance, CreateConfigInstanceRequest } from "../../protocol/config-instance.ts";
import { listOf } from "../../protocol/envelope.ts";
import type { InstanceFormat } from "../../schema/schema.ts";
import { UPLOAD_BODY_BYTES } from "../api/body.ts";
import { anyOf, anyThrough, listRows, pageQuery } from "../api/list.ts";
import { byAge } from "../api/order.ts";
import { fileCounter } from "../api/page-size.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import type { Context } from "../context.ts";
import { getContent } from "../store/contents.ts";
import { createInstance } from "./create.ts";
import { getInstance, presentInstance } from "./present.ts";

const EXPANSIONS = ["content", "config_schema", "config_type"];
const expansion = z.object({ expand: anyOfThese(EXPANSIONS) });

const MEDIA_TYPES: Readonly<Record<InstanceFormat, string>> = {
  json: "application/json",
  jsonc: "application/jsonc",
  yaml: "application/yaml",
  xml: "application/xml",
  text: "text/plain",
};

function download(ctx: Context, id: string, disposition: string): Response {
  const { filepath, format, hash } = getInstance(ctx, id);
  const name = posix.basename(filepath);
  const plain = name.replace(/[^\w. -]/g, "_");
  const exact = encodeURIComponent(name).replace(/['()*]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return new Response(getContent(ctx, hash), {
    headers: {
      "Content-Type": `${MEDIA_TYPES[format]}; charset=utf-8`,
      "Content-Disposition": `${disposition}; filename="${plain}"${plain === name ? "" : `; filename*=UTF-8''${exact}`}`,
    },
  });
}

export const instanceRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/config_instances",
    operationId: "listConfigInstances",
    summary: "List instances",
    access: ["config_instances:read"],
    query: z.object({
      ...pageQuery,
      order_by: byAge.query,
      expand: anyOfThese(["total_count", ...EXPANSIONS]),
      id: anyText,
      config_schema_id: anyText,
      config_type_id: anyText,
      slot_key: anyText,
    }),
    response: listOf(ConfigInstance),
    handle({ ctx, query }) {
      const where = [
        anyOf("id", query.id),
        anyOf("config_schema_id", query.config_schema_id),
        anyOf("slot_key", query.slot_key),
        anyThrough("config_schema_id", "config_schemas", "config_type_id", query.config_type_id),
      ];
      const selection = { columns: "id", from: "config_instances", where, orderBy: byAge.sql(query.order_by) };
      const countFiles = fileCounter();
      return listRows(ctx, query, selection, ({ id }: { id: string }) => {
        const instance = presentInstance(ctx, getInstance(ctx, id), query.expand);
        countFiles([instance.content]);
        return instance;
      });
    },
  }),
  route({
    method: "POST",
    path: "/config_instances",
    operationId: "createConfigInstance",
    summary: "Store a file that is valid against its schema",
    access: ["config_instances:write"],
    query: expansion,
    body: CreateConfigInstanceRequest,
    maxBodyBytes: UPLOAD_BODY_BYTES,
    response: CheckedConfigInstance,
    async handle({ ctx, cause, query, body }) {
      const { id, warnings } = await createInstance(ctx, cause, body);
      return { ...presentInstance(ctx, getInstance(ctx, id), query.expand), warnings };
    },
  }),
  route({
    method: "GET",
    path: "/config_instances/{config_instance_id}",
    operationId: "getConfigInstance",
    summary: "Get an instance",
    access: ["config_instances:read"],
    query: expansion,
    response: ConfigInstance,
    handle: ({ ctx, params, query }) => presentInstance(ctx, getInstance(ctx, params.config_instance_id), query.expand),
  }),
  route({
    method: "GET",
    path: "/config_instances/{config_instance_id}/content",
    operationId: "getConfigInstanceContent",
    summary: "Download an instance's file",
    access: ["config_instances:read"],
    query: z.object({ disposition: z.enum(["inline", "attachment"]).default("inline") }),
    response: "*/*",
    handle: ({ ctx, params, query }) => download(ctx, params.config_instance_id, query.disposition),
  }),
];

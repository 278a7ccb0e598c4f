import { z } from "zod";
import { type List, listOf } from "../../protocol/envelope.ts";
import { BehindDevice, Comparison, DeviceValue, FleetValues } from "../../protocol/query.ts";
import { type Page, pageQuery } from "../api/list.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { devicesBehind } from "./behind.ts";
import { compare } from "./compare.ts";
import { devicesWithValue, fleetValues } from "./survey.ts";

const question = {
  config_type: z.string(),
  slot: z.string().optional(),
  path: z.string().max(4096).describe("A JSON Pointer or a dotted path."),
  deployment: z.enum(["target", "current"]).default("target").describe("What devices are to have, or what they run."),
};

const listQuery = {
  offset: pageQuery.offset,
  limit: z.coerce
    .number()
    .int()
    .min(1)
    .default(10)
    .describe("Not clamped, since every page takes a look at the whole fleet."),
  expand: anyOfThese(["total_count"]),
};

function pageOf<T>({ offset, limit }: Page, items: readonly T[]): List<T> {
  const data = items.slice(offset, offset + limit);
  return { object: "list", total_count: items.length, limit, offset, has_more: offset + limit < items.length, data };
}

export const queryRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/fleet/values",
    operationId: "getFleetValues",
    summary: "Get the values at one path across the fleet, each with its devices",
    access: ["devices:read", "config_instances:read"],
    query: z.object(question),
    response: FleetValues,
    handle: ({ ctx, query }) => fleetValues(ctx, query),
  }),
  route({
    method: "GET",
    path: "/fleet/devices",
    operationId: "listDevicesWithValue",
    summary: "List the devices that have a value at a path",
    access: ["devices:read", "config_instances:read"],
    query: z.object({ ...listQuery, ...question, value: z.string() }),
    response: listOf(DeviceValue),
    handle: async ({ ctx, query }) => pageOf(query, await devicesWithValue(ctx, query, query.value)),
  }),
  route({
    method: "GET",
    path: "/fleet/behind",
    operationId: "listDevicesBehind",
    summary: "List the devices that do not run their target, or are not on the default revision",
    access: ["devices:read"],
    query: z.object(listQuery),
    response: listOf(BehindDevice),
    handle: async ({ ctx, query }) => pageOf(query, await devicesBehind(ctx)),
  }),
  route({
    method: "GET",
    path: "/compare",
    operationId: "compare",
    summary: "Get what differs between two devices or deployments",
    access: ["devices:read", "config_instances:read"],
    query: z.object({
      from: z.string().describe("A deployment's id, or a device's id or name for its target."),
      to: z
        .string()
        .optional()
        .describe("The same. Without it: from that deployment, or what that device runs, to its target."),
      config_type: z.string().optional(),
      slot: z.string().optional(),
    }),
    response: Comparison,
    handle: ({ ctx, query }) => compare(ctx, query),
  }),
];

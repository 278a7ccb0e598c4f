import { z } from "zod";
import { DeviceChange, PatchEntry, PatchRequest } from "../../protocol/device-change.ts";
import { listOf } from "../../protocol/envelope.ts";
import { UPLOAD_BODY_BYTES } from "../api/body.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { getDevice } from "../devices/row.ts";
import { patchDevice } from "./edit.ts";

export const patchRoutes: readonly Route[] = [
  route({
    method: "POST",
    path: "/devices/{device_id}/patch",
    operationId: "patchDevice",
    summary: "Set, remove or reset values for one device",
    access: ["patches:write"],
    body: PatchRequest,
    maxBodyBytes: UPLOAD_BODY_BYTES,
    response: DeviceChange,
    handle: ({ ctx, cause, params, body }) => patchDevice(ctx, cause, params.device_id, body),
  }),
  route({
    method: "GET",
    path: "/patches",
    operationId: "listPatchEntries",
    summary: "List the patch entries of the fleet, by device and oldest first",
    access: ["devices:read"],
    query: z.object({
      ...pageQuery,
      expand: anyOfThese(["total_count"]),
      device_id: z.array(z.string()).optional().describe("Devices, by id or name."),
      config_type: anyText,
    }),
    response: listOf(PatchEntry),
    handle: ({ ctx, query }) => {
      const ids = query.device_id?.map((device) => getDevice(ctx, device).id);
      const selection = {
        columns: "d.id, d.name, e.value AS entry",
        from: "devices d, json_each(d.patch) e",
        where: [
          ["d.patch <> '[]'"] as const,
          anyOf("d.id", ids),
          anyOf("e.value ->> 'config_type'", query.config_type),
        ],
        orderBy: "d.name, e.key",
      };
      const present = ({ id, name, entry }: { id: string; name: string; entry: string }): PatchEntry => ({
        object: "patch_entry",
        device_id: id,
        device_name: name,
        ...JSON.parse(entry),
      });
      return listRows(ctx, query, selection, present);
    },
  }),
];

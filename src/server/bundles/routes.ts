import { AckReceiptRequest, Bundle, CreateBundleRequest, Receipt } from "../../protocol/bundle.ts";
import { UPLOAD_BODY_BYTES } from "../api/body.ts";
import { type Route, route } from "../api/route.ts";
import { ackReceipt } from "./ack.ts";
import { createBundle } from "./create.ts";

export const bundleRoutes: readonly Route[] = [
  route({
    method: "POST",
    path: "/bundles",
    operationId: "createBundle",
    summary: "Sign the target deployments of some devices as one file, for robots with no network",
    access: ["deployments:deploy", "config_instances:read"],
    body: CreateBundleRequest,
    response: Bundle,
    handle: ({ ctx, cause, body }) => createBundle(ctx, cause, body),
  }),
  route({
    method: "POST",
    path: "/bundles/receipts",
    operationId: "ackReceipt",
    summary: "Take in the receipt that a robot left after importing a bundle",
    access: ["deployments:deploy"],
    body: AckReceiptRequest,
    maxBodyBytes: UPLOAD_BODY_BYTES,
    response: Receipt,
    handle: ({ ctx, cause, body }) => ackReceipt(ctx, cause, body.content),
  }),
];

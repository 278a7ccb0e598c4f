import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import { Tag, TagType } from "../../protocol/tag.ts";
import { listItems, pageQuery } from "../api/list.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { pickNamed, revisionQuery } from "../revisions/browse.ts";
import { listTags, listTagTypes } from "./read.ts";

const listQuery = { ...pageQuery, ...revisionQuery, expand: anyOfThese(["total_count"]) };

export const tagRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/tag_types",
    operationId: "listTagTypes",
    summary: "List a revision's tag types",
    access: ["revisions:read"],
    query: z.object(listQuery),
    response: listOf(TagType),
    handle: async ({ ctx, query }) => listItems(query, await listTagTypes(ctx, query.revision)),
  }),
  route({
    method: "GET",
    path: "/tag_types/{tag_type}",
    operationId: "getTagType",
    summary: "Get a tag type",
    access: ["revisions:read"],
    query: z.object(revisionQuery),
    response: TagType,
    handle: async ({ ctx, params, query }) =>
      pickNamed(await listTagTypes(ctx, query.revision), "tag type", params.tag_type),
  }),
  route({
    method: "GET",
    path: "/tags",
    operationId: "listTags",
    summary: "List a revision's tags",
    access: ["revisions:read"],
    query: z.object({ ...listQuery, tag_type: anyText }),
    response: listOf(Tag),
    handle: async ({ ctx, query }) => listItems(query, await listTags(ctx, query.revision, query.tag_type)),
  }),
  route({
    method: "GET",
    path: "/tag_types/{tag_type}/tags/{tag}",
    operationId: "getTag",
    summary: "Get a tag",
    access: ["revisions:read"],
    query: z.object(revisionQuery),
    response: Tag,
    handle: async ({ ctx, params: { tag_type, tag }, query }) =>
      pickNamed(await listTags(ctx, query.revision, [tag_type]), `${tag_type} tag`, tag),
  }),
];

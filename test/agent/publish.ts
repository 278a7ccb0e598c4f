import { basename } from "node:path";
import type { TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";

type Robot = { deviceId: string };
type Schema = { type: string; filepath: string; documents: Record<string, string>; language?: string };

/** Deploys files by hand through the Platform API of a real server. */
export function publisher(server: TestServer) {
  const made = new Map<string, Promise<string>>();

  async function post(path: string, body: object) {
    const answer = await server.api("POST", path, body);
    if (answer.status !== 200) throw new Error(`POST ${path}: ${JSON.stringify(answer.body)}`);
    return answer.body.id as string;
  }

  function once(path: string, body: object, more = () => ({})) {
    const key = JSON.stringify([path, body]);
    if (!made.has(key)) made.set(key, post(path, { ...body, ...more() }));
    return made.get(key) as Promise<string>;
  }

  const formatOf = (filepath: string) => /\.(yaml|json)$/.exec(filepath)?.[1] ?? "text";

  async function pushSchema({ type, filepath, documents, language = "jsonschema" }: Schema) {
    await once("/config_types", { name: type, slug: type });
    return once("/config_schemas", {
      config_type_ref: { slug: type },
      language,
      format: language === "cue" ? "cue" : "yaml",
      documents: Object.entries(documents).map(([name, data]) => ({ name, data })),
      instance_format: formatOf(filepath),
      instance_slots: [{ key: "default", name: "Default", filepath, required: true }],
    });
  }

  /** Accepts anything. The config type is the file's name up to its first dot. */
  function openSchema(filepath: string): Schema {
    const type = basename(filepath).split(".")[0] as string;
    const language = formatOf(filepath) === "text" ? "opaque" : "jsonschema";
    return {
      type,
      filepath,
      language,
      documents: { "schema.yaml": `${language === "opaque" ? "language: opaque\n" : ""}title: ${type}\n` },
    };
  }

  const statusOf = async (id: string) => (await server.api("GET", `/deployments/${id}`)).body;

  /** Makes the files the robot's target, and gives the deployment's id. */
  async function offer({ deviceId }: Robot, files: Record<string, string>, schemas: Schema[] = []) {
    const parts = [];
    for (const [filepath, data] of Object.entries(files)) {
      const schemaId = await pushSchema(schemas.find((each) => each.filepath === filepath) ?? openSchema(filepath));
      const content = { format: formatOf(filepath), data };
      parts.push({ schemaId, instanceId: await post("/config_instances", { config_schema_id: schemaId, content }) });
    }
    const commit = { sha: "a".repeat(40), message: "Tune", origin: "https://git.example.com/fleet/configs.git" };
    const release = {
      config_schema_ids: parts.map(({ schemaId }) => schemaId),
      git_commit_ref: { id: await once("/git_commits", commit) },
    };
    return post("/deployments", {
      target_status: "deployed",
      description: "By hand",
      device_id: deviceId,
      release_id: await once("/releases", release, () => ({ version: `1.0.${made.size}` })),
      config_instance_ids: parts.map(({ instanceId }) => instanceId),
    });
  }

  const reaches = (id: string, status: string) =>
    until(`${id} to be ${status}`, async () => {
      const deployment = await statusOf(id);
      return deployment.status === status && deployment;
    });

  async function deploy(robot: Robot, files: Record<string, string>, schemas: Schema[] = []) {
    const id = await offer(robot, files, schemas);
    await reaches(id, "deployed");
    return id;
  }

  return { offer, deploy, reaches, statusOf };
}

import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { describeWithShared, describeWithTools, ROOT, SHARED } from "../support/needs.ts";
import { run } from "../support/python.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(() => server.stop());

async function create(version, cwd, ...words) {
  const result = await server.cli(["release", "create", "--version", version, ...words, "--json"], { cwd });
  return { ...result, release: JSON.parse(result.stdout) };
}
const countOf = async (path) => (await server.api("GET", `${path}?expand=total_count`)).body.total_count;

test("a release is made of a folder outside Git, with its warnings, and again without effect", async () => {
  const cwd = tempDir({
    "schemas/arm.schema.json": '{\n"properties": {"reach": {"$ref": "limits.json"}},\n"required": ["raech"]}',
    "schemas/limits.json": '{"type": "number"}',
    "schemas/arm.schema.json~": "{",
    "map.yaml": "language: opaque\ninstance_filepath: /srv/miru/map.xml\n",
  });
  const first = await create("a1", cwd, "--schemas", "schemas", "--schema", "map.yaml");
  expect(first.stderr).toMatch(/^warning: schemas\/arm.schema.json:3: .*raech/);
  expect(first.release).toMatchObject({
    created: true,
    git_commit_id: null,
    config_schemas: [
      { config_type_slug: "arm", instance_slots: [{ filepath: "/srv/miru/configs/arm.json" }] },
      { config_type_slug: "map", language: "opaque", instance_format: "xml" },
    ],
  });

  const entries = await countOf("/audit");
  const again = await create(
    "a1",
    join(cwd, "schemas"),
    "--schemas",
    ".",
    "--schema",
    "../map.yaml",
    "--schema",
    "arm.schema.json",
  );
  expect(again.release).toMatchObject({ id: first.release.id, created: false });
  expect(await countOf("/audit")).toBe(entries);

  writeFiles(cwd, { "schemas/limits.json": '{"type": "integer"}' });
  const changed = await create("a1", cwd, "--schemas", "schemas", "--schema", "map.yaml");
  expect([changed.code, changed.stderr]).toEqual([
    1,
    expect.stringContaining("release a1 already exists, and differs in arm"),
  ]);
});

test("every broken schema is named, and nothing is pushed", async () => {
  const cwd = tempDir({ "s/good.json": "{}", "s/one.json": '{\n"type": 4}', "s/two.yaml": "a: 1\na: 2\n" });
  const before = await countOf("/config_schemas");
  const { code, stderr } = await server.cli(["schema", "push", "s"], { cwd });
  expect([code, stderr.includes("s/one.json:2"), stderr.includes("s/two.yaml:2")]).toEqual([1, true, true]);
  expect(await countOf("/config_schemas")).toBe(before);
});

test("apply takes up the release that CI made of the same folder", async () => {
  const fleet = join(ROOT, "examples/orchard");
  const { release } = await create("orchard-1", fleet, "--schemas", "schemas");
  expect(await server.cli(["apply", fleet, "--yes", "--release", "orchard-1"])).toMatchObject({ code: 0 });
  expect((await server.api("GET", "/revisions/newest")).body.release_id).toBe(release.id);
  expect((await server.cli(["release", "list"])).stdout).toMatch(/orchard-1 .* drive,perception/);
});

test("--fleet also takes the empty schema of a policy that has none", async () => {
  const fleet = tempDir({
    "policies/horn.yaml": "base: ../horn.yaml\n",
    "horn.yaml": "volume: 3\n",
    "devices.yaml": "devices: {}\n",
  });
  const { release } = await create("horn-1", fleet, "--fleet", ".");
  expect(release.config_schemas).toMatchObject([{ config_type_slug: "horn", instance_format: "yaml" }]);
  expect(await server.cli(["plan", fleet, "--release", "horn-1"])).toMatchObject({ code: 0 });
});

describeWithTools("git")("in a Git repository", () => {
  async function repository(files, remote) {
    const cwd = tempDir(files);
    const env = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
    const git = async (...words) =>
      (
        await run(["git", "-c", "user.name=CI", "-c", "user.email=ci@example.com", ...words], { cwd, env })
      ).stdout.trim();
    await git("init", "--initial-branch=tuning");
    await git("add", ".");
    await git("commit", "-m", "Add the gripper\n\nIt is new.");
    if (remote) await git("remote", "add", "upstream", remote);
    return { cwd, sha: await git("rev-parse", "HEAD") };
  }

  test("commit, branch, remote and paths are recorded, and the remote's token is not", async () => {
    const files = { "robot/schemas/gripper.json": '{"$ref": "../../shared/force.json"}', "shared/force.json": "{}" };
    const { cwd, sha } = await repository(files, "https://ci:s3cret@git.example.com/acme/robot.git");
    const { release, stderr } = await create("g1", join(cwd, "robot"), "--schemas", "schemas");
    expect(stderr).toBe("");
    expect(release.config_schemas[0].schema_filepaths).toEqual(Object.keys(files));
    expect((await server.api("GET", `/git_commits/${release.git_commit_id}`)).body).toMatchObject({
      sha,
      branch: "tuning",
      message: "Add the gripper\n\nIt is new.",
      repository_url: "https://git.example.com/acme/robot",
    });
    expect((await server.api("GET", "/audit.csv")).body).not.toContain("s3cret");
  });

  test("no remote is needed, and uncommitted changes are a warning", async () => {
    const { cwd, sha } = await repository({ "lift.json": "{}" });
    writeFiles(cwd, { "lift.json": '{"type": "object"}' });
    const words = [
      "schema",
      "push",
      "lift.json",
      "--config-type",
      "mast",
      "--filepath",
      "/srv/miru/mast.yaml",
      "--json",
    ];
    const { stdout, stderr } = await server.cli(words, { cwd });
    expect(stderr).toBe(`warning: lift.json: has changes that commit ${sha.slice(0, 7)} does not hold\n`);
    expect(JSON.parse(stdout)).toMatchObject([
      { config_type_slug: "mast", instance_format: "yaml", schema_filepaths: ["lift.json"] },
    ]);
  });
});

describeWithShared("a real schema in several files", () => {
  test("is pushed whole, so that the server accepts its parameter file", async () => {
    const cwd = join(SHARED, "reference/autoware/ekf_localizer");
    const words = ["schema", "push", "schema/ekf_localizer.schema.json", "--filepath", "/srv/miru/ekf.yaml", "--json"];
    const [{ id }] = JSON.parse((await server.cli(words, { cwd })).stdout);
    const data = await Bun.file(join(cwd, "config/ekf_localizer.param.yaml")).text();
    const { status } = await server.api("POST", "/config_instances", {
      config_schema_id: id,
      content: { format: "yaml", data },
    });
    expect(status).toBe(200);
  });
});

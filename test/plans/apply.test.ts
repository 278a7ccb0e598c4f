import { describe, expect, test } from "bun:test";
import { CARTS, edited, folderOf, openServer, runningFleet, told, withSpeed } from "./in-process.ts";

const retagged = (files = CARTS) =>
  edited(files, "devices.yaml", "b: { tags: { chassis: light }", "b: { tags: { chassis: heavy }");
const putLight = (speed: string) => ({
  op: "put_tag",
  tag_type: "chassis",
  name: "light",
  metadata: `{top_speed: ${speed}}`,
});
const quiet = { op: "put_override", policy: "drive", name: "quiet", values: "{horn: false}" };

describe("apply", () => {
  test("changes nothing the second time, as the same plan or as a new one", async () => {
    const server = openServer();
    const plan = await server.planFolder(CARTS);
    const first = await server.apply(plan);
    const before = server.dump();
    expect(await server.apply(plan)).toEqual(first);
    expect(await server.applyFolder(CARTS)).toMatchObject({ changed: false, revision_number: 1, rollout_id: null });
    expect(server.dump()).toEqual(before);
  });

  test("records who, why, and the values before and after", async () => {
    const server = await runningFleet();
    const { revision_id } = await server.applyFolder(withSpeed("1.2"), {}, { message: "Wet floor" });
    const entry = server.ctx.db.query(
      "SELECT actor_name, message, changes FROM audit WHERE action = 'revision.created' AND subject_id = ?",
    );
    expect(entry.values(revision_id)).toEqual([
      ["publisher", "Wet floor", '[{"path":"/tag/chassis=light/top_speed","before":"2.0","after":"1.2"}]'],
    ]);
  });

  test("stores nothing where its last step is refused", async () => {
    const server = await runningFleet();
    await server.applyFolder(withSpeed("1.2"), {}, { waves: ["1"] });
    const files = edited(
      edited(CARTS, "schemas/drive.yaml", "3.0", "2.5"),
      "devices.yaml",
      "  c:",
      "  d: { group: new, metadata: { serial: D } }\n  c:",
    );
    const plan = await server.planFolder(files);
    expect(plan.blocked).toContain("rollout 2 has waves to go");
    const before = server.dump();
    await expect(server.apply(plan)).rejects.toThrow("409 rollout_in_progress");
    expect(server.dump()).toEqual(before);
  });

  test("makes a release only for other schemas or another name, and never changes one", async () => {
    const server = openServer();
    const stricter = edited(CARTS, "schemas/drive.yaml", "3.0", "2.5");
    const versionOf = async (files = CARTS, release?: string) =>
      (await server.applyFolder(files, { release })).release_version;
    expect(await versionOf(CARTS, "1.0")).toBe("1.0");
    expect(await versionOf(edited(CARTS, "schemas/drive.yaml", "type: object", "# For carts\ntype: object"))).toBe(
      "1.0",
    );
    await expect(versionOf(stricter, "1.0")).rejects.toThrow("release 1.0 exists with other schemas");
    expect(await versionOf(stricter)).toBe("0.0.1");
    expect(await versionOf()).toBe("1.0");
    expect(await versionOf(CARTS, "1.1")).toBe("1.1");
    expect(await versionOf()).toBe("1.1");
  });

  test("leaves missing devices alone, archives them with prune, and brings them back when they are listed again", async () => {
    const server = await runningFleet();
    const fewer = edited(withSpeed("1.2"), "devices.yaml", "  b:", "  # b:");
    const target = server.target("b")?.id;
    await server.applyFolder(fewer);
    expect(server.device("b")).toMatchObject({ archived_at: null, target_deployment_id: target });
    await server.applyFolder(fewer, { prune: true });
    expect(server.device("b")).toMatchObject({ archived_at: expect.any(String), target_deployment_id: target });
    await server.applyFolder(withSpeed("1.2"));
    expect(server.device("b").archived_at).toBeNull();
    expect(server.file("b")).toContain("max_speed: 1.2");
  });

  test("sets and clears the groups that the folder names, and leaves the others", async () => {
    const server = await runningFleet();
    const { id } = await server.ok("POST", "/groups", { name: "bench" });
    await server.ok("PATCH", "/devices/b", { group_id: id });
    const grouped = edited(CARTS, "devices.yaml", "a: {", "a: { group: hall / north,");
    await server.applyFolder(grouped);
    expect((await server.get(`/groups/${server.device("a").group_id}`)).path).toBe("hall/north");
    expect((await server.planFolder(grouped)).has_changes).toBe(false);
    expect(
      (await server.planFolder(withSpeed("1.2", grouped), { to: { groups: ["hall"] } })).groups[0]?.devices,
    ).toEqual(["a"]);
    await server.applyFolder(CARTS);
    expect([server.device("a").group_id, server.device("b").group_id]).toEqual([null, id]);
  });
});

describe("a stale plan is refused with what changed", () => {
  test("of two writers at once, exactly one wins", async () => {
    const server = await runningFleet();
    const plans = await Promise.all(["1.1", "1.2"].map((speed) => server.planFolder(withSpeed(speed))));
    const answers = await Promise.all(
      plans.map(({ id }) => server.call("POST", `/plans/${id}/apply`, { message: "mine" })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect(answers.find(({ status }) => status === 409)?.body.error.message).toContain(
      'publisher made revision 2 ("mine")',
    );
    expect((await server.get("/revisions")).data).toHaveLength(2);
  });

  test("a device was patched", async () => {
    const server = await runningFleet();
    const plan = await server.planFolder(withSpeed("1.2"));
    await server.setValue("a", "/horn", "false");
    await expect(server.apply(plan)).rejects.toThrow('a was changed by publisher ("field fix")');
  });

  test("a device that it would create or prune has appeared", async () => {
    const server = await runningFleet();
    const creating = await server.planFolder(edited(CARTS, "devices.yaml", "  c:", "  d:"));
    const pruning = await server.planFolder(withSpeed("1.2"), { prune: true });
    await server.ok("POST", "/devices", { name: "d" });
    for (const plan of [creating, pruning]) await expect(server.apply(plan)).rejects.toThrow("d was added");
  });

  test("the revision that it builds on was aborted", async () => {
    const server = await runningFleet();
    const { revision_id } = await server.applyFolder(withSpeed("1.2"), { to: { devices: ["a"] } });
    const plan = await server.plan({ edits: [quiet], base_revision_id: revision_id });
    await server.rollout("abort");
    await expect(server.apply(plan)).rejects.toThrow("the rollout of revision 2 was stopped");
    await expect(server.plan({ edits: [quiet], base_revision_id: revision_id })).rejects.toThrow("409 stale_revision");
  });
});

describe("apply never discards what someone did elsewhere", () => {
  test("a tag edited on the server needs consent, even where the folder did not touch it", async () => {
    const server = await runningFleet();
    await server.applyEdits([putLight("0.9")], { message: "Near miss" });
    await server.applyEdits([{ op: "put_tag", tag_type: "chassis", name: "tiny", metadata: "{top_speed: 0.1}" }]);
    const plan = await server.planFolder(CARTS);
    expect(told(plan)).toContain(
      'tag chassis=light: changed on the server by publisher in revision 2 ("Near miss")\n    /top_speed 0.9 → 2.0',
    );
    expect(told(plan)).toContain("tag chassis=tiny: added on the server by publisher in revision 3");
    await expect(server.apply(plan)).rejects.toThrow("--overwrite-server-changes");
    await server.apply(plan, { overwrite_server_changes: true });
    expect(server.file("a")).toContain("max_speed: 2.0");
    expect((await server.planFolder(withSpeed("1.2"))).server_changes).toEqual([]);
  });

  test("a folder that took the change over may change it again", async () => {
    const server = await runningFleet();
    await server.applyEdits([putLight("0.9")]);
    await server.ok("POST", "/devices/b/tags", { tags: { chassis: "heavy" } });
    expect((await server.applyFolder(retagged(withSpeed("0.9")))).changed).toBe(false);
    expect((await server.planFolder(withSpeed("1.2"))).server_changes).toEqual([]);
  });

  test("a folder that keeps the server's change may change the rest of the same policy", async () => {
    const server = await runningFleet();
    await server.applyEdits([quiet]);
    const exported = folderOf((await server.get("/export")).files);
    expect((await server.planFolder(edited(exported, "base/drive.yaml", "normal", "sport"))).server_changes).toEqual(
      [],
    );
    expect((await server.planFolder(CARTS)).server_changes).toMatchObject([
      { kind: "policy", changes: [{ path: "/overrides/quiet" }] },
    ]);
  });

  test("a retag needs consent, also one back to what the device had before the last apply", async () => {
    const server = await runningFleet();
    await server.applyFolder(retagged());
    await server.answer(["b"]);
    await server.ok("POST", "/devices/b/tags", { tags: { chassis: "light" }, message: "Swapped back" });
    expect((await server.planFolder(retagged())).server_changes).toEqual([
      {
        kind: "device",
        name: "b",
        description: 'changed on the server by publisher ("Swapped back")',
        changes: [{ path: "/tags/chassis", before: '"light"', after: '"heavy"' }],
      },
    ]);
  });

  test("a retag still needs consent when a later one fails and the device falls back to it", async () => {
    const server = await runningFleet();
    for (const [serial, state] of [
      ["B2", "deployed"],
      ["B3", "failed"],
    ] as const) {
      await server.ok("POST", "/devices/b/tags", { metadata: `{serial: ${serial}}` });
      await server.answer(["b"], state);
    }
    expect((await server.planFolder(CARTS)).server_changes).toMatchObject([{ changes: [{ before: '"B2"' }] }]);
  });

  test("a retag through a plan needs consent, also while it still waits for its turn", async () => {
    const server = await runningFleet();
    await server.applyEdits([{ op: "change_device", device: "b", tags: { chassis: "heavy" } }], { stage: true });
    const expected = [{ name: "b", changes: [{ before: '"heavy"', after: '"light"' }] }];
    expect((await server.planFolder(CARTS)).server_changes).toMatchObject(expected);
    await server.rollout("promote");
    expect((await server.planFolder(CARTS)).server_changes).toMatchObject(expected);
  });

  test("a hand-made deployment needs consent, and the plan shows its values", async () => {
    const server = await runningFleet();
    await server.deployByHand("a", "max_speed: 0.1\nhorn: on\nserial: A\nmode: normal\n");
    const plan = await server.planFolder(CARTS);
    expect(plan.server_changes).toMatchObject([{ kind: "deployment", name: "a" }]);
    expect(plan.groups).toMatchObject([
      { devices: ["a"], changes: [{ path: "/max_speed", before: "0.1", after: "2.0" }] },
    ]);
    await expect(server.apply(plan)).rejects.toThrow("409 server_changes");
    await server.apply(plan, { overwrite_server_changes: true });
    expect(server.file("a")).toContain("max_speed: 2.0");
  });

  test("a device that was archived on the server comes back only with consent", async () => {
    const server = await runningFleet();
    await server.ok("POST", "/devices/c/archive");
    await expect(server.applyFolder(CARTS)).rejects.toThrow("device c");
    await server.applyFolder(CARTS, {}, { overwrite_server_changes: true });
    expect(server.device("c").archived_at).toBeNull();
  });

  test("a renamed device is not taken for a missing one and a new one", async () => {
    const files = edited(CARTS, "policies/drive.yaml", "device.metadata.serial", "device.name");
    const server = await runningFleet(files);
    const { id } = await server.ok("PATCH", "/devices/c", { name: "crane" });
    expect((await server.planFolder(edited(files, "devices.yaml", "  c:", "  crane:"))).has_changes).toBe(false);
    const plan = await server.planFolder(files, { prune: true });
    expect(plan.devices).toMatchObject({ created: [], pruned: [] });
    expect(plan.server_changes).toMatchObject([{ name: "crane", changes: [{ path: "/name", after: '"c"' }] }]);
    expect(told(plan)).toContain('/serial "crane" → "c"');
    await server.apply(plan, { overwrite_server_changes: true });
    expect([server.device("c").id, server.file("c")]).toEqual([id, expect.stringContaining("serial: c\n")]);
  });

  test("patches stay, and one that no longer fits stops the apply until it may be dropped", async () => {
    const server = await runningFleet();
    await server.setValue("a", "/max_speed", "2.8");
    await server.setValue("a", "/horn", "false");
    expect((await server.planFolder(withSpeed("1.2"))).groups[0]?.devices).toEqual(["b"]);
    const plan = await server.planFolder(edited(CARTS, "schemas/drive.yaml", "3.0", "2.5"));
    expect(plan.stale_patches).toMatchObject([
      { device: "a", path: "/max_speed", reason: "field fix", problem: expect.stringContaining("2.5") },
    ]);
    expect(told(plan)).toContain("1 device: /max_speed 2.8 → 2.0");
    await expect(server.apply(plan)).rejects.toThrow("--drop-stale-patches");
    await server.apply(plan, { drop_stale_patches: true });
    expect(server.file("a")).toContain("max_speed: 2.0\nhorn: false");
  });

  test("a pinned device is named and passed by, and is no change by itself", async () => {
    const server = await runningFleet();
    await server.applyFolder(retagged(withSpeed("1.2")));
    await server.answer(["a", "b"]);
    await server.ok("POST", "/devices/b/rollback", {});
    const pinned = server.target("b")?.id;
    expect(await server.planFolder(retagged(withSpeed("1.2")))).toMatchObject({
      has_changes: false,
      devices: { pinned: ["b"] },
    });
    await server.applyFolder(withSpeed("1.1"));
    expect(server.target("b")?.id).toBe(pinned as string);
    expect(server.file("a")).toContain("max_speed: 1.1");
  });
});

describe("beside rollouts", () => {
  test("the same folder during its waves adds nothing, and points at the rollout", async () => {
    const server = await runningFleet();
    const files = retagged(withSpeed("1.2"));
    const { rollout_id } = await server.applyFolder(files, {}, { waves: ["1"] });
    const before = server.dump();
    const plan = await server.planFolder(files);
    expect(plan).toMatchObject({ has_changes: false, server_changes: [], blocked: null });
    expect(await server.apply(plan)).toMatchObject({ changed: false, rollout_id });
    expect(server.dump()).toEqual(before);
  });

  test.each(["abort", "failure"])("after an %s the same folder tries again, with nothing to overwrite", async (how) => {
    const server = await runningFleet();
    const files = retagged(withSpeed("1.2"));
    await server.applyFolder(files);
    await server.answer(["a"]);
    await (how === "abort" ? server.rollout("abort") : server.answer(["b"], "failed"));
    expect(server.file("a")).toContain("max_speed: 2.0");
    expect(await server.planFolder(CARTS)).toMatchObject({ has_changes: false });
    expect(await server.applyFolder(files)).toMatchObject({ changed: true, revision_number: 3 });
    expect([server.file("a"), server.file("b")]).toEqual([
      expect.stringContaining("1.2"),
      expect.stringContaining("0.5"),
    ]);
  });

  test("an aborted revision does not come back through an edit or an export", async () => {
    const server = await runningFleet();
    await server.applyFolder(retagged(withSpeed("1.2")), {}, { waves: ["1"] });
    await server.rollout("abort");
    expect((await server.get("/revisions/2")).withdrawn).toBe(true);
    const exported = folderOf((await server.get("/export")).files);
    expect(exported["tags/chassis.yaml"]).toBe(CARTS["tags/chassis.yaml"] as string);
    await server.applyEdits([quiet]);
    for (const name of ["a", "b"]) expect(server.file(name)).toContain("max_speed: 2.0\nhorn: false");
  });

  test("a revision that failed on every device is withdrawn, though its rollout never halted", async () => {
    const server = await runningFleet();
    await server.applyFolder(withSpeed("1.2"), {}, { failure_threshold: "100%" });
    await server.answer(["a", "b"], "failed");
    expect((await server.get("/revisions/newest")).number).toBe(1);
  });

  test("a revision that is aborted after it reached everyone is withdrawn, but not for an aborted retag", async () => {
    const server = await runningFleet();
    await server.applyFolder(retagged());
    await server.rollout("abort");
    expect((await server.get("/revisions/newest")).number).toBe(1);
    await server.applyFolder(withSpeed("1.2"));
    await server.answer(["a", "b"]);
    expect((await server.get("/revisions/default")).number).toBe(2);
    await server.rollout("abort");
    expect((await server.get("/revisions/newest")).number).toBe(1);
  });

  test("after a choice of devices, the same choice adds nothing and no choice takes it to the rest", async () => {
    const server = await runningFleet();
    const [files, to] = [retagged(withSpeed("1.2")), { tags: { chassis: ["light"] } }];
    expect((await server.planFolder(files, { to })).devices).toMatchObject({ deployed: 1, later: 2 });
    await server.applyFolder(files, { to });
    await server.answer(["a"]);
    expect(server.file("b")).toContain("max_speed: 2.0");
    expect((await server.planFolder(files, { to })).has_changes).toBe(false);
    expect(await server.applyFolder(files)).toMatchObject({ changed: true, revision_number: 2 });
    await server.answer(["b"]);
    expect(server.file("b")).toContain("max_speed: 0.5");
    expect((await server.get("/revisions/default")).number).toBe(2);
  });

  test("an edit after a choice of devices says that it carries that revision along, retags included", async () => {
    const server = await runningFleet();
    await server.applyFolder(retagged(withSpeed("1.2")), { to: { devices: ["a"] } });
    await server.answer(["a"]);
    const plan = await server.plan({ edits: [quiet] });
    expect(plan.warnings.at(-1)?.message).toContain("revision 2, which has not reached the whole fleet");
    await server.apply(plan);
    expect(server.file("b")).toContain("max_speed: 0.5");
  });

  test("staging twice stages once, and applying then sends it", async () => {
    const server = await runningFleet();
    const { rollout_id } = await server.applyFolder(withSpeed("1.2"), {}, { stage: true });
    expect(await server.applyFolder(withSpeed("1.2"), {}, { stage: true })).toMatchObject({
      changed: false,
      rollout_id,
    });
    expect(server.file("a")).toContain("max_speed: 2.0");
    await server.applyFolder(withSpeed("1.2"));
    expect(server.file("a")).toContain("max_speed: 1.2");
  });
});

describe("going back to a revision", () => {
  test("undoes the later retags, keeps what was set on a device, and is not undone by the same folder", async () => {
    const server = await runningFleet();
    const files = edited(
      edited(withSpeed("1.2"), "tags/chassis.yaml", "heavy:", "laden:"),
      "devices.yaml",
      "heavy",
      "laden",
    );
    await server.applyFolder(files);
    await server.answer(["a", "b"]);
    await server.ok("POST", "/devices/c/tags", { metadata: "{serial: C2}" });
    expect(await server.apply(server.plan({ revision_id: "1" }))).toMatchObject({ revision_number: 3 });
    expect(server.file("a")).toContain("max_speed: 2.0");
    expect(server.device("c")).toMatchObject({ tags: '{"chassis":"heavy"}', metadata: '{"serial":"C2"}' });
    await expect(server.applyFolder(files)).rejects.toThrow("409 server_changes");
  });

  test("is not blocked by a later device that the old revision cannot render", async () => {
    const server = await runningFleet();
    server.clock.offsetMs = 1000;
    const tiny = edited(withSpeed("1.2"), "tags/chassis.yaml", "tags:\n", "tags:\n  tiny: { top_speed: 0.1 }\n");
    await server.applyFolder(
      edited(tiny, "devices.yaml", "  c:", "  d: { tags: { chassis: tiny }, metadata: { serial: D } }\n  c:"),
    );
    const plan = await server.plan({ revision_id: "1" });
    expect(plan.warnings).toMatchObject([
      { devices: ["d"], message: expect.stringContaining("added after revision 1") },
    ]);
    expect(plan.devices.deployed).toBe(2);
  });
});

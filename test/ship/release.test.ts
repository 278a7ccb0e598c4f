import { beforeAll, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dependencies, version } from "../../package.json";
import { packRelease } from "../../scripts/release.ts";
import { tempDir } from "../support/cleanup.ts";
import { describeWithTools } from "../support/needs.ts";
import { describeWithMachines, executable, releaseName, startMachine } from "./machine.ts";

describeWithTools("dpkg-deb", "go")("a release", () => {
  const release = join(tempDir(), "release");
  const other = process.arch === "x64" ? "arm64" : "x64";
  const deb = `miru_${version}_${process.arch === "x64" ? "amd64" : "arm64"}.deb`;
  beforeAll(async () => {
    // Compressing, and a second real executable, would only cost time here.
    const executables = new Map([
      [process.arch, await executable()],
      [other, join(tempDir({ other }), "other")],
    ]);
    await packRelease(executables, release, 0);
  });

  test("lists each of its files with its checksum", async () => {
    const checked = await Bun.$`sha256sum -c SHA256SUMS`.cwd(release).text();
    const names = [
      "LICENSES.txt",
      "install.sh",
      releaseName("arm64"),
      releaseName("x64"),
      `miru_${version}_amd64.deb`,
      `miru_${version}_arm64.deb`,
    ];
    expect(checked).toBe(names.map((name) => `${name}: OK\n`).join(""));
  });

  test("has the licence of each thing that the executable carries", () => {
    const licences = readFileSync(join(release, "LICENSES.txt"), "utf8");
    const { bun, ...packages } = dependencies;
    const titles = [
      `Bun ${bun}`,
      "KCL ",
      "cuelang.org/go v",
      ...Object.entries(packages).map((each) => each.join(" ")),
    ];
    expect(titles.filter((title) => !licences.includes(`=\n${title}`))).toEqual([]);
  });

  describeWithMachines("in a throw-away root", () => {
    test("its package installs, sets up and goes, and leaves the data", async () => {
      const machine = await startMachine(release);
      await machine.sh(`dpkg --force-depends --install /media/${deb}`);
      expect(await machine.sh("miru --version; stat -c %U /var/lib/miru /var/lib/miru-server /srv/miru")).toBe(
        `miru ${version}\nmiru\nmiru-server\nmiru`,
      );
      expect(await machine.run("systemd-analyze verify /lib/systemd/system/miru-*")).toEqual({
        code: 0,
        stdout: "",
        stderr: "",
      });
      await machine.sh(
        "sh /usr/share/miru/install.sh server; systemctl is-enabled miru-server; touch /var/lib/miru-server/data",
      );
      await machine.sh("dpkg --purge miru");
      const left =
        "find /usr/bin /usr/local /usr/share/miru /etc/systemd /var/lib/miru-server -path '*miru*' ! -type d || true";
      expect(await machine.sh(left)).toBe("/var/lib/miru-server/data");
      await machine.stop();
    });

    test("its script finds both executables, and refuses a damaged one", async () => {
      const machine = await startMachine(release);
      await machine.sh(
        "mkdir -p /usr/local/lib/miru; touch /usr/local/lib/miru/miru-0.0.1-linux-x64.gz; sh /media/install.sh server",
      );
      const installed = "miru --version; ls /usr/local/lib/miru";
      const expected = `miru ${version}\n${releaseName("arm64")}\n${releaseName("x64")}`;
      expect(await machine.sh(installed)).toBe(expected);

      writeFileSync(join(release, releaseName()), "damaged");
      const again = await machine.run("sh /media/install.sh server");
      expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining("does not match /media/SHA256SUMS") });
      expect(await machine.sh(installed)).toBe(expected);
    });
  });
});

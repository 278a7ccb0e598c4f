import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { build } from "../../scripts/build.ts";
import { describeWhereWorks } from "../agent/wrapped.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { ROOT } from "../support/needs.ts";
import { testKey } from "../support/server.ts";
import { until } from "../support/until.ts";

const NAMESPACES = ["--mount", "--uts", "--ipc"];
const PATH = "/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin";

export const describeWithMachines = describeWhereWorks("root, to make namespaces", [
  "unshare",
  ...NAMESPACES,
  "--net",
  "true",
]);

/** This machine's /usr below an overlay, and an /etc, /var and /run of its own, all in memory. */
const FURNISH = `set -e
root=$1 media=$2
mount -t tmpfs -o mode=755 root "$root"
cd "$root"
mkdir -p usr etc/systemd/system var/lib/dpkg/info var/lib/dpkg/updates var/log var/cache run srv opt home root proc sys dev media old upper work
mkdir -m 1777 tmp var/tmp
mount -t overlay -o "lowerdir=/usr,upperdir=$root/upper,workdir=$root/work" usr usr
mount -t tmpfs -o mode=755 local usr/local
for name in bin sbin lib lib64; do if [ -L /$name ]; then cp -P /$name .; elif [ -d /$name ]; then mkdir $name; mount -o bind,ro /$name $name; fi; done
for name in alternatives ld.so.cache login.defs nsswitch.conf pam.d security; do cp -a /etc/$name etc; done
ln -s ../run var/run
echo 'root:x:0:0::/root:/bin/sh' >etc/passwd
echo 'root:x:0:' >etc/group
echo '127.0.0.1 localhost' >etc/hosts
touch etc/throw-away var/lib/dpkg/status
mount -t tmpfs -o mode=755 dev dev
for name in null zero full random urandom tty; do touch dev/$name; mount --bind /dev/$name dev/$name; done
mkdir -m 1777 dev/shm dev/pts
ln -s /proc/self/fd dev/fd
mount -t proc proc proc
mount -o bind,ro proc/sys proc/sys
mount -o bind,ro "$media" media
ip link set lo up
pivot_root . old
cd /
umount -l /old
echo furnished`;

export type Machine = Awaited<ReturnType<typeof startMachine>>;
type Options = { beside?: { pid: number }; wrapper?: string[]; init?: string };

/** A throw-away root with `media` at /media. Its network is a loopback alone, shared with the machine `beside`. */
export async function startMachine(media: string, { beside, wrapper = [], init = "exec sleep 900" }: Options = {}) {
  const network = beside ? ["nsenter", `--net=/proc/${beside.pid}/ns/net`, "unshare"] : ["unshare", "--net"];
  const script = ["sh", "-c", `${FURNISH}\n${init}`, "sh", tempDir(), media];
  const holder = Bun.spawn([...wrapper, ...network, ...NAMESPACES, "--pid", "--kill-child", ...script], {
    env: { PATH },
    stderr: "pipe",
  });
  const stop = () => {
    holder.kill("SIGKILL");
    return holder.exited;
  };
  atEnd(stop);
  const { value } = await holder.stdout.getReader().read();
  if (!value) throw new Error(`no machine: ${await new Response(holder.stderr).text()}`);

  const { pid } = holder;
  const enter = ["nsenter", `--target=${pid}`, ...NAMESPACES, "--net", `--pid=/proc/${pid}/ns/pid_for_children`];
  async function run(commands: string) {
    const guarded = `[ -f /etc/throw-away ] || exit 99\n${commands}`;
    const child = Bun.spawn([...enter, "sh", "-ec", guarded], { env: { PATH, HOME: "/root" }, stderr: "pipe" });
    const [code, stdout, stderr] = await Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
    return { code, stdout, stderr };
  }
  /** Gives what it printed, and throws where it fails. */
  async function sh(commands: string) {
    const { code, stdout, stderr } = await run(commands);
    if (code !== 0) throw new Error(`${commands}\nexited with ${code}:\n${stdout}${stderr}`);
    return stdout.trim();
  }
  return {
    pid,
    run,
    sh,
    stop,
    /** Waits until the commands succeed. */
    until: (commands: string) => until(commands, () => sh(commands).then(() => true)),
    /** Saves an activation the seconds that a new key takes. */
    plantKey: () =>
      sh("mkdir -p /var/lib/miru/auth && install -m 600 /media/key.pem /var/lib/miru/auth/pending_key.pem"),
  };
}

/** The compiled executable, which is built here where the run has none. */
export async function executable() {
  if (process.env.MIRU_TEST_BINARY) return process.env.MIRU_TEST_BINARY;
  const outfile = join(tempDir(), "miru");
  await build({ outfile });
  return outfile;
}

export const releaseName = (arch: string = process.arch) => `miru-${version}-linux-${arch}.gz`;

/** A USB stick with the script, the executable as `miru`, and the example fleet. */
export async function makeStick() {
  const stick = join(tempDir(), "stick");
  mkdirSync(stick, { mode: 0o755 });
  copyFileSync(await executable(), join(stick, "miru"));
  writeFileSync(join(stick, "install.sh"), readFileSync(join(ROOT, "deploy/install.sh")));
  writeFileSync(join(stick, "key.pem"), testKey());
  await Bun.$`cp -r ${join(ROOT, "examples/orchard")} ${join(ROOT, "examples/languages")} ${stick}`;
  return stick;
}

/** Goes before a command that talks to the installed server. */
export const AS_ADMIN = "set -a; . /var/lib/miru-server/admin.env; set +a;";

import { withoutCredentials } from "../protocol/remote.ts";

export interface GitState {
  readonly sha: string;
  readonly message: string;
  /** Empty where the repository has no remote. */
  readonly origin: string;
  readonly branch: string | undefined;
  /** The work tree's top folder. */
  readonly root: string;
}

const LONGEST_MESSAGE = 10_000;

/** The output, or nothing where Git is not installed or refuses. */
async function git(dir: string, ...args: string[]): Promise<string | undefined> {
  if (!Bun.which("git")) return undefined;
  const child = Bun.spawn(["git", "-C", dir, ...args], { stdin: "ignore", stderr: "ignore" });
  const [output, code] = await Promise.all([new Response(child.stdout).text(), child.exited]);
  return code === 0 ? output.trimEnd() : undefined;
}

async function readRemote(dir: string): Promise<string> {
  const remotes = (await git(dir, "remote"))?.split("\n") ?? [];
  const name = remotes.includes("origin") ? "origin" : remotes[0];
  return withoutCredentials((name && (await git(dir, "remote", "get-url", "--", name))) || "");
}

/** The commit that is checked out around `dir`; nothing outside a repository, or before its first commit. */
export async function readGit(dir: string): Promise<GitState | undefined> {
  const [root, commit, branch, origin] = await Promise.all([
    git(dir, "rev-parse", "--show-toplevel"),
    git(dir, "log", "-1", "--no-show-signature", "--encoding=UTF-8", "--format=%H%n%B"),
    git(dir, "symbolic-ref", "--short", "--quiet", "HEAD"),
    readRemote(dir),
  ]);
  if (!root || !commit) return undefined;
  const [sha = "", ...lines] = commit.split("\n");
  const message = lines.join("\n").slice(0, LONGEST_MESSAGE).toWellFormed();
  // CI checks out a commit, not a branch, and names the branch in the environment.
  const { GITHUB_HEAD_REF, GITHUB_REF_NAME, CI_COMMIT_REF_NAME, BITBUCKET_BRANCH } = process.env;
  const named = branch || GITHUB_HEAD_REF || GITHUB_REF_NAME || CI_COMMIT_REF_NAME || BITBUCKET_BRANCH;
  return { sha, message, origin, branch: named || undefined, root };
}

/** Whether the commit holds each of these files, named from the root, as it is on disk. */
export async function areCommitted(root: string, files: readonly string[]): Promise<boolean> {
  return (await git(root, "--literal-pathspecs", "status", "--porcelain", "--ignored", "-uall", "--", ...files)) === "";
}

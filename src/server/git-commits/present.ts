import type { GitCommit } from "../../protocol/git-commit.ts";
import type { GitCommitRow } from "./store.ts";

const COMMIT_PAGES = { github: "commit", gitlab: "-/commit", bitbucket: "commits", other: "commit" } as const;

/** Where a browser finds the repository; nothing for a folder or no remote. Always http or https. */
function webAddress(origin: string): URL | undefined {
  const short = /^(?:[^@/]+@)?([^:/]{2,}):(?!\/\/)\/?(.+)$/.exec(origin);
  const url = URL.parse(short ? `ssh://${short[1]}/${short[2]}` : origin);
  if (!url?.hostname) return undefined;
  if (/^https?:$/.test(url.protocol)) return url;
  // The port of an SSH remote says nothing about the web server's.
  return (
    (/^(ssh|git|git\+ssh):$/.test(url.protocol) && URL.parse(`https://${url.hostname}${url.pathname}`)) || undefined
  );
}

export function presentGitCommit({ origin, ...commit }: GitCommitRow): GitCommit {
  const web = webAddress(origin);
  const names = (web?.pathname ?? origin).split(/[/\\]/).filter(Boolean);
  const name = names.pop()?.replace(/\.git$/, "") ?? "";
  const labels = web?.hostname.split(".") ?? [];
  const type = (["github", "gitlab", "bitbucket"] as const).find((host) => labels.includes(host)) ?? "other";
  const url = web ? [web.origin, ...names, name].join("/") : "";
  return {
    object: "git_commit",
    ...commit,
    repository_owner: web ? names.join("/") : "",
    repository_name: name,
    repository_type: type,
    repository_url: url,
    commit_url: url && `${url}/${COMMIT_PAGES[type]}/${commit.sha}`,
  };
}

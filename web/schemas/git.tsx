import type { VNode } from "preact";
import type { GitCommit } from "../../src/protocol/git-commit.ts";
import { useFetched } from "../api/query.ts";
import { at } from "../app/address.ts";

export function Commit({ commit }: { commit: GitCommit | null | undefined }): VNode {
  if (!commit) return <span class="muted">–</span>;
  const sha = <code>{commit.sha.slice(0, 7)}</code>;
  return (
    <span title={commit.message}>
      {/^https?:\/\//.test(commit.commit_url) ? (
        <a href={commit.commit_url} target="_blank" rel="noreferrer">
          {sha}
        </a>
      ) : (
        sha
      )}{" "}
      <span class="muted">{commit.branch}</span>
    </span>
  );
}

export function CommitById({ id }: { id: string | null | undefined }): VNode {
  return <Commit commit={useFetched<GitCommit>(id ? at`/git_commits/${id}` : undefined).data} />;
}

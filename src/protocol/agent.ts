import type { Delta } from "../document/delta.ts";
import type { InstanceFormat } from "../schema/schema.ts";

// The messages of /agent/v1. Robots upgrade late: fields are only ever added, as optional ones, and each side
// passes over those that it does not know. Types only, so that the agent loads no validator for them.

/** Every hash is the SHA-256 of a file's bytes, in hex. */
export type Content = { readonly text: string } | { readonly base: string; readonly delta: Delta };

export interface TargetFile {
  readonly instance_id: string;
  readonly config_type: string;
  readonly slot: string;
  readonly filepath: string;
  readonly format: InstanceFormat;
  readonly schema_digest: string;
  readonly hash: string;
  /** Absent where the agent said that it has this hash. */
  readonly content?: Content;
  /** Pointers to the plain `yes`, `no`, `on` and `off` that the schema makes booleans. */
  readonly booleans?: readonly string[];
}

export interface TargetDeployment {
  readonly id: string;
  /** Rises with each deployment that becomes this device's target. */
  readonly sequence: number;
  readonly description: string;
  readonly created_at: string;
  readonly release: {
    readonly id: string;
    readonly version: string;
    readonly git_commit_id: string | null;
    readonly created_at: string;
  };
  readonly git_commit?: {
    readonly id: string;
    readonly sha: string;
    readonly message: string;
    readonly commit_url: string;
    readonly created_at: string;
  };
  readonly files: readonly TargetFile[];
  readonly overwrite_local_edits?: boolean;
}

export interface Obstacle {
  readonly kind: "hold" | "local_edit";
  /** The hold's name, or the edited file's path. */
  readonly name: string;
}

/**
 * `checking`: the files are on disk and the health check runs. `deployed`: it passed, or there is none.
 * `failed`: the files before it are back, and the agent will not try it again. Reports may arrive twice.
 */
export interface Report {
  readonly deployment_id: string;
  readonly state: "waiting" | "retrying" | "checking" | "deployed" | "failed";
  readonly message?: string;
  readonly waiting_for?: readonly Obstacle[];
}

export interface LocalEdit {
  readonly filepath: string;
  readonly config_type: string;
  readonly slot: string;
  /** `preexisting`: a file that the agent never wrote stands where the target's file belongs. */
  readonly kind: "changed" | "deleted" | "preexisting";
  /** The instance that the file departs from: the deployed one, or the target's for a preexisting file. */
  readonly instance_id: string;
  /** `null` for a deleted file. */
  readonly hash: string | null;
  /** The decoded content; `null` where the file is deleted, too large or not text. */
  readonly text: string | null;
}

/** `POST /agent/v1/sync`: the agent says how things stand and learns its target. */
export interface SyncRequest {
  readonly agent_version: string;
  /** The newest deployment that passed its health check. */
  readonly current: { readonly id: string; readonly sequence: number } | null;
  /** A target that the agent already holds whole, where that is not `current`. */
  readonly known_id?: string;
  /** Contents that the agent holds, for the server to leave out or to send deltas against. */
  readonly have: readonly string[];
  /** Oldest first. An answer acknowledges them all. */
  readonly reports?: readonly Report[];
  /** All of them; absent where nothing changed since the last acknowledged list. */
  readonly local_edits?: readonly LocalEdit[];
  /** Given while the agent cannot get an MQTT session: about when it will sync again, which keeps it online. */
  readonly poll_seconds?: number;
}

/**
 * An operator's decision on exactly this content of this file. `revert`: restore the deployed file now, or let the
 * target replace it. `adopt`: the target holds the edit and may replace the file; nothing else may.
 */
export interface Resolution {
  readonly filepath: string;
  readonly hash: string | null;
  readonly action: "adopt" | "revert";
}

export interface SyncResponse {
  readonly device: { readonly id: string; readonly name: string };
  /** `null`: leave the files as they are, and drop any target that is still waiting. */
  readonly target_id: string | null;
  /** Absent where `target_id` is `null`, `current.id` or `known_id`. */
  readonly target?: TargetDeployment;
  readonly resolutions?: readonly Resolution[];
}

/** `POST /agent/v1/pull`: this device's instance for one version of a schema. */
export interface PullRequest {
  readonly config_type?: string;
  readonly digest: string;
  readonly slot?: string;
}

export interface PullResponse {
  readonly file: TargetFile & { readonly content: { readonly text: string } };
}

/** What a bundle carries for one device, once its signature is checked. All contents are whole. */
export interface BundleEntry {
  readonly device_id: string;
  readonly target: TargetDeployment;
  readonly resolutions?: readonly Resolution[];
}

/** A bundle's signed payload, once unzipped. Its files name their contents by hash, and a delta's base is whole. */
export interface BundlePayload {
  readonly entries: readonly (BundleEntry & { readonly device_name: string })[];
  readonly contents: Readonly<Record<string, Content>>;
}

export const MAX_BUNDLE_BYTES: number = 128 * 1024 * 1024;

import type { Document, Splice } from "../document/document.ts";
import type { Problem } from "../document/problem.ts";
import type { Path, Value, ValueMap } from "../document/value.ts";
import type { InstanceFormat, Schema, Slot, SourceFile } from "../schema/schema.ts";
import type { Template, TextTemplate } from "./reference.ts";

/** A place in a parsed file, from which any value below it finds its line and spelling. */
export interface Origin {
  readonly document: Pick<Document, "file" | "lineOf" | "spellingOf">;
  readonly path: Path;
}

export interface Tag {
  readonly name: string;
  readonly metadata: ValueMap;
  readonly origin: Origin;
}

export interface TagType {
  readonly name: string;
  readonly file: string;
  readonly schema: Schema;
  /** The metadata schema as written: a map, or a path. */
  readonly written: Value | undefined;
  readonly tags: ReadonlyMap<string, Tag>;
}

/** Every listed tag type must match one of its tags. */
export type When = ReadonlyMap<string, readonly string[]>;

export interface Override {
  readonly name: string;
  readonly when: When | undefined;
  readonly values: Template | undefined;
  readonly unset: readonly Path[];
  /** The tag types that its references name. */
  readonly tagTypes: readonly string[];
  readonly origin: Origin;
}

export interface Base {
  /** What a rendered file is spliced from, in the slot's format. */
  readonly document: Document;
  /** Where the values were written. */
  readonly origin: Origin;
}

export interface Policy {
  /** The file's name without its ending. */
  readonly name: string;
  readonly document: Document;
  /** The policy file and the files that it names, its config schema aside. */
  readonly files: readonly string[];
  readonly when: When | undefined;
  /** The policy schema, where it has one of its own. */
  readonly schema: Schema | undefined;
  readonly base: Base | undefined;
  /** The base of an opaque file. */
  readonly text: { readonly template: TextTemplate; readonly origin: Origin } | undefined;
  readonly overrides: readonly Override[];
}

/** A schema as a release holds it. */
export interface Config {
  readonly configType: string;
  readonly schema: Schema;
  readonly format: InstanceFormat;
  readonly slots: readonly Slot[];
}

/** One file that a device may get. Its policies' `when`s exclude each other. */
export interface Target {
  readonly config: Config;
  readonly slot: Slot;
  readonly policies: readonly Policy[];
}

/** All of a fleet folder but its devices: what a revision holds. */
export interface Fleet {
  /** Loading these gives the same fleet again, with no devices. Names are relative to the fleet folder. */
  readonly files: readonly SourceFile[];
  readonly configs: readonly Config[];
  readonly targets: readonly Target[];
  readonly policies: readonly Policy[];
  readonly tagTypes: ReadonlyMap<string, TagType>;
  readonly deviceSchema: Schema;
  readonly warnings: readonly Problem[];
}

export interface PatchEntry {
  readonly configType: string;
  readonly slot: string;
  /** Empty for the whole content of an opaque file. */
  readonly path: Path;
  /** `undefined` removes the key. */
  readonly value: Value | undefined;
  readonly author: string;
  readonly reason: string;
  readonly createdAt: string;
}

export interface Device {
  readonly name: string;
  /** Tag type to tag. */
  readonly tags: ReadonlyMap<string, string>;
  readonly metadata: ValueMap;
  /** Oldest first. */
  readonly patch?: readonly PatchEntry[];
  readonly group?: string;
  /** Its entry in the devices file. */
  readonly origin?: Origin;
}

export interface Folder {
  readonly fleet: Fleet;
  readonly devices: readonly Device[];
}

export interface RenderedFile {
  readonly target: Target;
  readonly value: Value;
  /** The content is `source` with `splices` applied. Devices of one policy share the same `source`. */
  readonly source: string;
  readonly splices: readonly Splice[];
  /** Worked out on first use. */
  readonly text: string;
  /** SHA-256 of the UTF-8 content, in hex. Worked out on first use. */
  readonly hash: string;
}

export interface SkippedOverride {
  readonly configType: string;
  readonly override: string;
  /** The tag type that the override refers to and the device lacks. */
  readonly tagType: string;
}

export interface RenderedDevice {
  readonly device: Device;
  /** Empty where `valid` is false: an invalid result is never handed on. */
  readonly files: readonly RenderedFile[];
  readonly valid: boolean;
  readonly problems: readonly Problem[];
  readonly skipped: readonly SkippedOverride[];
  /** Patch entries that no longer fit: no such file, an undeclared key, or a value that the schema refuses. */
  readonly stalePatches: readonly PatchEntry[];
}

export type LayerKind = "config_default" | "policy_default" | "base" | "override" | "patch" | "computed";

/** One layer's word on one value. */
export interface Step {
  readonly layer: LayerKind;
  /** An override's name. */
  readonly name?: string;
  /** Value text; `null` where the layer removes the key. */
  readonly value: string | null;
  readonly file?: string;
  readonly line?: number;
  /** The references that gave the value, each with the place of what it refers to. */
  readonly references?: readonly {
    readonly reference: string;
    readonly tag_type?: string;
    readonly tag?: string;
    readonly file?: string;
    readonly line?: number;
  }[];
  readonly author?: string;
  readonly reason?: string;
  readonly created_at?: string;
}

/** Plain data, the same in `--json` and on the wire. */
export interface Explanation {
  readonly device: string;
  readonly config_type: string;
  readonly slot: string;
  readonly filepath: string;
  readonly values: readonly {
    readonly path: string;
    /** Value text; `null` for a key that was removed. */
    readonly value: string | null;
    /** Lowest first: the last one won. */
    readonly steps: readonly Step[];
  }[];
  readonly skipped: readonly { readonly override: string; readonly reason: string }[];
  readonly problems: readonly Problem[];
}

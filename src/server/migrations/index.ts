import core from "./001-core.ts";
import people from "./002-people.ts";
import agents from "./003-agents.ts";
import plans from "./004-plans.ts";
import rollouts from "./005-rollouts.ts";

/** In order. A released migration never changes; a change to the format is a new one at the end. */
export const MIGRATIONS: readonly string[] = [core, people, agents, plans, rollouts];

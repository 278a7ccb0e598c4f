import type { Obstacle } from "../protocol/agent.ts";

export const agentFlags = {
  "data-dir": {
    type: "string",
    valueHint: "DIR",
    default: "/var/lib/miru",
    description: "The agent's identity and state",
  },
  socket: {
    type: "string",
    valueHint: "PATH",
    description: "The socket for applications (default: /run/miru/miru.sock)",
  },
  root: {
    type: "string",
    valueHint: "DIR",
    description: "Goes in front of every config file's path (default: /)",
  },
  settings: {
    type: "string",
    valueHint: "FILE",
    description: "The robot's own settings (default: /etc/miru/agent.yaml, if it is there)",
  },
} as const;

export function describeObstacle({ kind, name }: Obstacle): string {
  return kind === "hold" ? `the hold "${name}"` : `a decision on the local edit of ${name}`;
}

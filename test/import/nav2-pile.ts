import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SHARED } from "../support/needs.ts";

export const CHASSIS = [
  { name: "tote", radius: "0.22", speed: "0.5" },
  { name: "pallet", radius: "0.75", speed: "0.8" },
  { name: "tugger", radius: "0.4", speed: "1.2" },
];
export const SITES = [
  { name: "berlin", particles: "2000", range: "100.0" },
  { name: "oslo", particles: "4000", range: "30.0" },
];

/** Copies of the stock Nav2 file, as a team that edits by hand would have them. */
export function nav2Robots(count: number) {
  const stock = readFileSync(join(SHARED, "reference/nav2/nav2_params.yaml"), "utf8");
  return Array.from({ length: count }, (_, i) => {
    const [chassis, site] = [CHASSIS[i % 3], SITES[(i % 7) % 2]];
    const name = `amr-${String(i + 1).padStart(4, "0")}`;
    const edits = [
      [/(robot_radius:) 0.22/g, chassis.radius],
      [/(vx_max:) 0.5/, chassis.speed],
      [/(max_velocity:) \[0.5/, `[${chassis.speed}`],
      [/(max_particles:) 2000/, site.particles],
      [/(laser_max_range:) 100.0/, site.range],
      [/(alpha1:) 0.2/, (0.15 + ((i * 7919) % 9973) / 100000).toFixed(5)],
      [/(base_frame_id:) "base_footprint"/, `"${name}/base_footprint"`],
    ];
    let text = stock;
    for (const [pattern, value] of edits) {
      if (!text.match(pattern)) throw new Error(`the stock file has no ${pattern}`);
      text = text.replace(pattern, `$1 ${value}`);
    }
    return { name, chassis: chassis.name, site: site.name, text };
  });
}

import { archivingCommand } from "./device-archive.ts";

export default archivingCommand("restore", "Bring an archived device back");

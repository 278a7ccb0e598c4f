// The files of deploy/ that the executable carries, imported with { type: "text" }.
declare module "*.sh" {
  const text: string;
  export default text;
}
declare module "*.service" {
  export { default } from "*.sh";
}
declare module "*.socket" {
  export { default } from "*.sh";
}
declare module "*.conf" {
  export { default } from "*.sh";
}

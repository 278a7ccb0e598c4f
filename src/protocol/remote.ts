/** A Git remote without the token that CI systems put into it. */
export function withoutCredentials(remote: string): string {
  return remote.trim().replace(/^([a-z][a-z0-9+.:-]*:\/\/)(?:.*@)?([^?#]*).*$/is, "$1$2");
}

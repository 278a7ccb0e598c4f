#!/bin/sh
# Installs, upgrades or removes the miru server or agent. Nothing runs before the last line, so half a download does nothing.
set -eu
umask 022
PATH=$PATH:/usr/local/sbin:/usr/sbin:/sbin

usage() {
  cat <<'END'
Usage: sh install.sh server [--from FILE] [--public-host NAME]
       sh install.sh agent [--from FILE | --server URL] [--token TOKEN] [--allow-folder DIR]...
       sh install.sh server|agent --uninstall [--purge]

  --from FILE         The executable, compressed or not (default: the release beside this script)
  --server URL        Take the executable from your miru server
  --ca FILE           That server's ca.pem
  --proxy-ca FILE     The private CA of the reverse proxy in front of it
  --public-host NAME  How robots and people reach the server
  --token TOKEN       Activate the robot; - reads standard input (default: MIRU_ACTIVATION_TOKEN)
  --name NAME         The device's name, with a provisioning token (default: the host name)
  --allow-folder DIR  Let the agent write configs there, besides /srv/miru
  --allow-sudo        Loosen the agent's sandbox so that reload commands can use sudo
  --no-start          Leave the service as it is, as when building an image
  --uninstall         Remove the service and the program; keep data, settings and configs
  --purge             With --uninstall: also remove the data and the settings

Running it again upgrades, and keeps the data.
END
}

say() { printf '%s\n' "$*" >&2; }
fail() { say "error: $*" && exit 1; }
wrong_usage() { say "error: $*" && say "See: sh install.sh --help" && exit 2; }
has() { command -v "$1" >/dev/null 2>&1; }
has_systemd() { [ -d /run/systemd/system ]; }

read_arguments() {
  mode='' from='' server='' ca='' proxy_ca='' public_host='' name='' folders=''
  allow_sudo='' no_start='' uninstall='' purge='' token=${MIRU_ACTIVATION_TOKEN:-}
  while [ $# -gt 0 ]; do
    case $1 in
    server | agent | accounts) mode=$1 ;;
    --allow-sudo) allow_sudo=yes ;;
    --no-start) no_start=yes ;;
    --uninstall) uninstall=yes ;;
    --purge) purge=yes ;;
    -h | --help) usage && exit 0 ;;
    --*=*) read_flag "${1%%=*}" "${1#*=}" ;;
    --*) read_flag "$1" "${2:-}" && shift ;;
    *) wrong_usage "expected server or agent, found \"$1\"" ;;
    esac
    shift
  done
  [ -n "$mode" ] || wrong_usage "say what to install: server or agent"
  [ -z "$purge" ] || [ -n "$uninstall" ] || wrong_usage "--purge goes with --uninstall"
  [ -z "$from" ] || [ -z "$server" ] || wrong_usage "give --from or --server, not both"
  [ "$mode" = server ] || [ -z "$public_host" ] || wrong_usage "--public-host is for the server"
  [ "$mode" = agent ] || [ -z "$name$folders$allow_sudo" ] || wrong_usage "--name and --allow-* are for the agent"
}

# Values that go into a unit or a settings file are held to characters that need no quoting there.
read_flag() {
  case $1 in
  --from) from=$2 ;;
  --ca) ca=$2 ;;
  --proxy-ca) proxy_ca=$2 ;;
  --token) token=$2 ;;
  --name) name=$2 ;;
  --server)
    case $2 in https://?*) server=${2%/} ;; *) wrong_usage "--server takes an https:// address, not \"$2\"" ;; esac
    ;;
  --public-host)
    case $2 in *[!]A-Za-z0-9_.,:[-]*) wrong_usage "--public-host takes NAME or NAME:PORT, not \"$2\"" ;; esac
    public_host=${public_host:+$public_host,}$2
    ;;
  --allow-folder)
    case $2 in '' | / | [!/]* | *..* | *[!A-Za-z0-9_./+@-]*)
      wrong_usage "--allow-folder takes a whole path of letters, digits and _./+@-, not \"$2\""
      ;;
    esac
    folders="$folders ${2%/}"
    ;;
  *) wrong_usage "unknown flag $1" ;;
  esac
  [ -n "$2" ] || wrong_usage "$1 needs a value"
}

become_root() {
  [ "$(id -u)" != 0 ] || return 0
  if ! has sudo || [ ! -f "$0" ]; then fail "run this as root"; fi
  # sudo drops the environment, so a token from there travels on standard input.
  if [ -z "$token" ] || [ "$token" = - ]; then exec sudo sh "$0" "$@"; fi
  printf '%s\n' "$token" | sudo sh "$0" "$@" --token -
  exit
}

choose_places() {
  user=miru data=/var/lib/miru settings=/etc/miru/agent.yaml units='miru-agent.socket miru-agent.service'
  [ "$mode" != server ] || user=miru-server data=/var/lib/miru-server settings=/etc/miru/server.env units=miru-server.service
  service=miru-$mode.service
  used_token=/etc/miru/used-token.sha256
  # The .deb brings the executable and the units, and apt upgrades them.
  if [ -x /usr/bin/miru ] && [ -f /usr/share/miru/install.sh ]; then packaged=yes prefix=/usr; else packaged='' prefix=/usr/local; fi
  miru=$prefix/bin/miru
  completions="bash:bash-completion/completions/miru zsh:zsh/site-functions/_miru fish:fish/vendor_completions.d/miru.fish"
}

download() {
  has curl || fail "--server needs curl. Install it, or copy the executable here and give --from."
  set -- --silent --show-error --connect-timeout 20 --output "$draft" --write-out '%{http_code}'
  address=$server
  if [ -n "$ca" ]; then
    # For this name the server shows a certificate from its own CA that holds at any address and any date.
    target=${server#https://}
    case $target in *] | "${target%:*}") target=$target:443 ;; esac
    set -- "$@" --connect-to "::$target"
    address=https://agents.miru.invalid
  fi
  # An empty folder in place of the system's CAs.
  [ -z "$ca$proxy_ca" ] || set -- "$@" --cacert "${ca:-$proxy_ca}" --capath "$work/none"
  say "Downloading miru for $arch from $server"
  status=$(curl "$@" "$address/downloads/linux-$arch") || fail "could not download from $server"
  [ "$status" = 200 ] || fail "$server answered $status: $(head -c 1000 "$draft" | tr -cd '[:print:]')"
}

check_sum() {
  sums=$(dirname "$1")/SHA256SUMS
  [ -f "$sums" ] || return 0
  expected=$(tr -d '\r' <"$sums" | awk -v name="$(basename "$1")" '$2 == name { print $1 }')
  [ -z "$expected" ] || [ "$expected  -" = "$(sha256sum <"$1")" ] || fail "$1 does not match $sums. Copy it again."
}

find_release() {
  set -- "$(dirname "$0")"/miru-*-linux-"$arch".gz
  [ $# = 1 ] || fail "there are several releases beside this script. Choose one with --from."
  [ ! -f "$1" ] || from=$1
}

# The old executable stays until the new one is whole and has run on this machine.
install_executable() {
  case $(uname -sm) in
  'Linux x86_64') arch=x64 ;;
  'Linux aarch64' | 'Linux arm64') arch=arm64 ;;
  *) fail "miru runs on Linux for x86-64 and ARM64, not on $(uname -sm)" ;;
  esac
  [ -n "$from$server" ] || find_release
  if [ -z "$from$server" ]; then
    [ -x "$miru" ] || fail "found no miru-VERSION-linux-$arch.gz beside this script. Give --from FILE or --server URL."
    return
  fi
  mkdir -p "$prefix/bin"
  work=$(mktemp -d "$prefix/bin/.miru.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  trap 'exit 1' HUP INT TERM
  draft=$work/miru
  mkdir "$work/none"
  if [ -n "$server" ]; then
    download
  else
    [ -f "$from" ] || fail "there is no file $from"
    check_sum "$from"
    cat "$from" >"$draft"
  fi
  if [ "$(od -An -tx1 -N2 "$draft" | tr -d ' ')" = 1f8b ]; then
    mv "$draft" "$draft.gz"
    gzip -d "$draft.gz" || fail "could not unpack ${from:-the download}"
  fi
  chmod 755 "$draft"
  if [ "$(od -An -tx1 -N4 "$draft" | tr -d ' ')" != 7f454c46 ] || ! "$draft" --version | grep -q '^miru '; then
    fail "${from:-the download} is not a miru that runs here. It must be for linux-$arch, with glibc."
  fi
  sync "$draft" 2>/dev/null || sync
  mv -f "$draft" "$miru"
}

# What the server hands to robots: the executables of its own version.
install_downloads() {
  [ -n "$from" ] || return 0
  mkdir -p "$prefix/lib/miru"
  version=$("$miru" --version | cut -d ' ' -f 2)
  for file in "$(dirname "$from")/miru-$version"-linux-*.gz; do
    [ -f "$file" ] || continue
    check_sum "$file"
    cat "$file" >"$work/download"
    mv -f "$work/download" "$prefix/lib/miru/$(basename "$file")"
  done
  for file in "$prefix"/lib/miru/miru-*-linux-*.gz; do
    case $file in */miru-"$version"-linux-*) ;; *) rm -f "$file" ;; esac
  done
}

# Writes a command's output to a file, whole or not at all.
write() {
  file=$1
  shift
  mkdir -p "$(dirname "$file")"
  "$@" >"$file.new"
  mv -f "$file.new" "$file"
}

install_files() {
  for unit in $units; do write "/etc/systemd/system/$unit" "$miru" unit "$unit"; done
  for pair in $completions; do write "$prefix/share/${pair#*:}" "$miru" completions "${pair%%:*}"; done
  [ "$(basename "$0")" != install.sh ] || write "$prefix/share/miru/install.sh" cat "$0"
}

# A user and group of that name, and its data folder with the given mode.
make_account() {
  has useradd || fail "this system has no useradd, which makes the user $1"
  getent group "$1" >/dev/null || groupadd --system "$1"
  getent passwd "$1" >/dev/null ||
    useradd --system --gid "$1" --home-dir "/var/lib/$1" --no-create-home --shell /usr/sbin/nologin "$1"
  install -d -o "$1" -g "$1" -m "$2" "/var/lib/$1"
  # As after a first try as root.
  chown -hR "$1:$1" "/var/lib/$1"
  mkdir -p /etc/miru
}

# A folder that is there already belongs to someone, and is left as it is.
make_config_folder() {
  [ -d "$1" ] || install -d -o miru -g miru -m 755 "$1"
  if has runuser && ! runuser -u miru -- test -w "$1"; then
    say "warning: the user miru cannot write to $1. For instance: chgrp -R miru $1 && chmod -R g+w $1"
  fi
}

set_up_server() {
  make_account miru-server 700
  [ -f "$settings" ] || echo '# Each flag of miru server, as MIRU_LISTEN=0.0.0.0:8443 and so on.' >"$settings"
  [ -n "$public_host" ] || return 0
  sed -i '/^MIRU_PUBLIC_HOST=/d' "$settings"
  [ -z "$(tail -c 1 "$settings")" ] || echo >>"$settings"
  echo "MIRU_PUBLIC_HOST=$public_host" >>"$settings"
}

set_up_agent() {
  make_account miru 750
  make_config_folder /srv/miru
  drop_ins=/etc/systemd/system/$service.d
  if [ -n "$folders" ] && ! grep -qs '^allowed_folders:' "$settings"; then
    [ ! -f "$settings" ] || [ -z "$(tail -c 1 "$settings")" ] || echo >>"$settings"
    echo "allowed_folders: [/srv/miru$(echo "$folders" | sed 's/ /, /g')]" >>"$settings"
  fi
  for folder in $folders; do
    make_config_folder "$folder"
    mkdir -p "$drop_ins"
    grep -qsxF "ReadWritePaths=-$folder" "$drop_ins/folders.conf" ||
      printf '[Service]\nReadWritePaths=-%s\n' "$folder" >>"$drop_ins/folders.conf"
    grep -qF "$folder" "$settings" || say "warning: add $folder to allowed_folders in $settings, and restart the agent"
  done
  [ -z "$allow_sudo" ] || write "$drop_ins/sudo.conf" "$miru" unit sudo.conf
}

is_activated() { [ -f "$data/auth/private_key.pem" ]; }

# A token works once, so the line that installed this robot must pass it by when it is run again.
activate() {
  [ -n "$token" ] || return 0
  digest=$(printf %s "$token" | sha256sum)
  if is_activated && grep -qsxF "$digest" "$used_token"; then return; fi
  MIRU_ACTIVATION_TOKEN=$token MIRU_NAME=$name "$miru" agent activate --data-dir "$data" --json >/dev/null
  echo "$digest" >"$used_token"
  say "Activated."
}

explain_running() {
  say "systemd is not running here. Have your init system run, as root:"
  as_user="setpriv --reuid $user --regid $user --init-groups env HOME=$data $miru"
  if [ "$mode" = agent ]; then
    say "  install -d -o miru -g miru /run/miru && exec $as_user agent"
  else
    say "  set -a && . $settings && exec $as_user server --data-dir $data"
  fi
}

# shellcheck disable=SC2086 # $units is a list
start() {
  if has systemctl; then systemctl --quiet enable $units; fi
  if [ "$mode" = agent ] && ! is_activated; then
    say "Not activated yet: sudo sh $prefix/share/miru/install.sh agent --token TOKEN"
    return
  fi
  [ -z "$no_start" ] || return 0
  has_systemd || { explain_running && return; }
  systemctl daemon-reload
  systemctl reset-failed $units 2>/dev/null || true
  if ! systemctl restart "$service"; then
    journalctl --quiet --no-pager --output cat --lines 15 --unit "$service" >&2 || true
    fail "$service did not start"
  fi
  say "$service is running."
  [ "$mode" = server ] || return 0
  journalctl --sync 2>/dev/null || true
  journalctl --quiet --no-pager --output cat "_SYSTEMD_INVOCATION_ID=$(systemctl show -p InvocationID --value "$service")" |
    grep -v '^{' || true
}

# The user stays, since files that are kept belong to it and applications are in its group.
# shellcheck disable=SC2086 # $units is a list
remove() {
  if has_systemd; then systemctl stop $units 2>/dev/null || true; fi
  if has systemctl; then systemctl --quiet disable $units 2>/dev/null || true; fi
  for unit in $units; do rm -f "/etc/systemd/system/$unit"; done
  [ "$mode" = agent ] || rm -rf /usr/local/lib/miru
  if [ ! -e /etc/systemd/system/miru-agent.service ] && [ ! -e /etc/systemd/system/miru-server.service ]; then
    rm -rf /usr/local/bin/miru /usr/local/share/miru
    for pair in $completions; do rm -f "/usr/local/share/${pair#*:}"; done
  fi
  rm -rf "/var/cache/$user"
  if [ -n "$purge" ]; then
    rm -rf "$data" "$settings" "/etc/systemd/system/$service.d"
    [ "$mode" = server ] || rm -f "$used_token"
    rmdir /etc/miru 2>/dev/null || true
    say "Removed the $mode with its data and settings."
  else
    say "Removed the $mode. $data and the settings stay; --purge removes them."
  fi
  if has_systemd; then systemctl daemon-reload; fi
  [ -z "$packaged" ] || say "The executable belongs to the package: apt remove miru"
}

main() {
  read_arguments "$@"
  become_root "$@"
  choose_places
  # For the .deb, which cannot know which of the two this machine will be.
  if [ "$mode" = accounts ]; then
    make_account miru 750
    make_account miru-server 700
    make_config_folder /srv/miru
    return
  fi
  if [ -n "$uninstall" ]; then
    remove
    return
  fi
  [ "$token" != - ] || token=$(cat)
  if [ -z "$packaged" ]; then
    install_executable
    [ "$mode" = agent ] || install_downloads
    install_files
  elif [ -n "$from$server" ]; then
    say "The package's miru stays; upgrade it with apt."
  fi
  say "Installed $("$miru" --version) as $miru."
  if [ "$mode" = server ]; then
    set_up_server
  else
    set_up_agent
    activate
  fi
  start
}

main "$@"

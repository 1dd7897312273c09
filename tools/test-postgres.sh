#!/usr/bin/env bash
# Runs the database tests against a PostgreSQL server of its own, which listens
# on a socket in a temporary folder and on no port.
set -euo pipefail
programs=$(ls -d /usr/lib/postgresql/*/bin | sort -V | tail -1)
folder=$(mktemp -d)

# PostgreSQL refuses to run as root.
as_owner=()
if [ "$(id -u)" = 0 ]; then
  chown postgres "$folder"
  as_owner=(runuser -u postgres --)
fi
server() { (cd "$folder" && "${as_owner[@]}" "$programs/$1" -D "$folder/data" "${@:2}" >/dev/null); }
trap 'server pg_ctl stop -m fast || true; rm -rf "$folder"' EXIT

server initdb -U fabint -A trust -E UTF8
server pg_ctl start -w -l "$folder/log" -o "-k $folder -c listen_addresses=''"
"$programs/postgres" --version
# dbplyr warns that Debian's driver has an old interface, unless rlang is quiet.
FABINT_SOCKET=$folder Rscript -e 'options(rlib_warning_verbosity = "quiet", fabint.test_database = function() {
  DBI::dbConnect(RPostgreSQL::PostgreSQL(),
    host = Sys.getenv("FABINT_SOCKET"), user = "fabint", dbname = "postgres"
  )
})' -e 'source("tools/run-tests.R")' database

#!/usr/bin/env bash
# Runs the database tests on each engine named, by default on all. It starts and stops each server
# itself, in a temporary folder, on a Unix socket or on loopback. Needs micromamba, and the server
# programs of MariaDB and PostgreSQL. The environment is made once: delete it to get newer versions.
#   FABINT_SOURCE            another folder to build the package from
#   FABINT_DATABASE_LIBRARY  a library to keep; the package is built only if it is not there yet
#   FABINT_DATABASE_TESTS    a pattern of test files, in place of "database"
#   FABINT_DATABASE_CASES    the number of cases in the property test
# Usage, from the package root:
#   tools/test-databases.sh [sqlite] [duckdb] [mariadb] [postgres] [spark]
set -euo pipefail

prefix=${XDG_CACHE_HOME:-$HOME/.cache}/fabint/databases
source=${FABINT_SOURCE:-.}
wanted="r-base c-compiler cxx-compiler make pkg-config r-testthat r-dbplyr r-bit64 r-rsqlite
  r-duckdb r-rmariadb libpq r-cpp11 r-sparklyr pyspark openjdk=21"
[ $# -gt 0 ] || set -- sqlite duckdb mariadb postgres spark

# Debian keeps the servers off the path.
PATH=$PATH:/usr/sbin:$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
need() { command -v "$1" >/dev/null || { echo "Please install: $2" >&2 && exit 1; }; }
for engine in "$@"; do
  case $engine in
  sqlite | duckdb | spark) ;;
  mariadb) need mariadbd mariadb-server-core && need mariadb mariadb-client-core ;;
  postgres) need pg_ctl postgresql ;;
  *) echo "Unknown engine: $engine" >&2 && exit 2 ;;
  esac
done
need micromamba micromamba

# Libraries and settings of the machine's own R must not reach this one.
inside() {
  micromamba run -p "$prefix" env -u R_HOME -u R_LIBS -u R_LIBS_SITE \
    R_LIBS_USER="$prefix/lib/R/library" R_ENVIRON_USER=/dev/null R_PROFILE_USER=/dev/null \
    R_MAKEVARS_USER=/dev/null MAKEFLAGS=-j2 "$@"
}

scratch=$(mktemp -d)
running=
stop_server() {
  [ -z "$running" ] || "stop_$running" || true
  running=
}
trap 'stop_server; rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM
quietly() { "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2 && exit 1; }; }

# The list is written last, so an interrupted run, or a longer list, completes the environment.
if [ "$(cat "$prefix/wanted" 2>/dev/null)" != "$wanted" ]; then
  echo "Installing R, its drivers and Spark in $prefix"
  if [ -d "$prefix/conda-meta" ]; then verb=install; else verb=create; fi
  quietly micromamba "$verb" -y -p "$prefix" --override-channels -c conda-forge $wanted
  echo "$wanted" >"$prefix/wanted"
fi

# Not every copy of conda-forge has RPostgres, and sparklyr 1.9.3 fails with dbplyr 2.6.
quietly inside Rscript - "$@" <<'END'
least <- c(RPostgres = "1.4", sparklyr = "1.9.6")[c("postgres", "spark") %in% commandArgs(TRUE)]
has <- function(name) name %in% .packages(TRUE) && packageVersion(name) >= least[[name]]
needed <- function() Filter(Negate(has), names(least))
if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1, local.only = TRUE)
if (length(needed()) > 0) install.packages(needed())
if (length(needed()) > 0) stop("Could not install ", toString(needed()))
END

mkdir -p "${FABINT_DATABASE_LIBRARY:-$scratch/library}"
library=$(cd "${FABINT_DATABASE_LIBRARY:-$scratch/library}" && pwd)
if [ ! -d "$library/fabint" ]; then
  mkdir "$scratch/fabint"
  cp -R "$source"/{DESCRIPTION,NAMESPACE,R,data,inst,src} "$scratch/fabint"
  quietly inside R CMD INSTALL --preclean -l "$library" "$scratch/fabint"
fi

start_mariadb() {
  local settings=(--no-defaults --datadir="$folder/data" --user="$(id -un)")
  quietly mariadb-install-db "${settings[@]}" --auth-root-authentication-method=normal
  # The collation is the one Debian sets, which ignores case and trailing spaces.
  mariadbd "${settings[@]}" --socket="$folder/socket" --skip-networking \
    --character-set-server=utf8mb4 --collation-server=utf8mb4_general_ci >"$folder/log" 2>&1 &
  mariadb_id=$!
  for _ in $(seq 120); do
    mariadb --no-defaults --socket="$folder/socket" -u root -e 'CREATE DATABASE fabint' \
      2>/dev/null && return
    sleep 0.5
  done
  cat "$folder/log" >&2 && exit 1
}
stop_mariadb() { [ -n "${mariadb_id:-}" ] && kill "$mariadb_id" && wait "$mariadb_id"; }

# PostgreSQL refuses to run as root.
postgres_program() {
  local as_owner=()
  [ "$(id -u)" != 0 ] || as_owner=(runuser -u postgres --)
  (cd "$folder" && "${as_owner[@]}" "$(command -v "$1")" -D "$folder/data" "${@:2}")
}
start_postgres() {
  if [ "$(id -u)" = 0 ]; then chmod o+x "$scratch" && chown postgres "$folder"; fi
  quietly postgres_program initdb -U fabint -A trust -E UTF8 --no-sync
  quietly postgres_program pg_ctl start -w -l "$folder/log" \
    -o "-k $folder -c listen_addresses='' -c fsync=off -c client_min_messages=warning"
}
stop_postgres() { postgres_program pg_ctl stop -m fast >/dev/null; }

cat >"$scratch/connect.R" <<'END'
local({
  engine <- Sys.getenv("FABINT_ENGINE")
  folder <- Sys.getenv("FABINT_FOLDER")
  # Spark is slow to start, so all tests share one connection. It ends with this process.
  start_spark <- function() {
    home <- system2("find_spark_home.py", stdout = TRUE)
    jar <- list.files(file.path(home, "jars"), "^spark-core_")
    config <- sparklyr::spark_config()
    config[c("spark.driver.host", "spark.driver.bindAddress")] <- "127.0.0.1"
    config$sparklyr.gateway.address <- "127.0.0.1"
    # A gateway of its own, so that it never joins a Spark that is already running.
    config$sparklyr.gateway.routing <- FALSE
    config$sparklyr.gateway.port <- 20000 + Sys.getpid() %% 10000
    config$sparklyr.connect.timeout <- 300
    config$sparklyr.connect.enablehivesupport <- FALSE
    config$spark.ui.enabled <- "false"
    config$spark.sql.shuffle.partitions <- 2
    config$spark.sql.catalogImplementation <- "in-memory"
    config$spark.sql.warehouse.dir <- file.path(folder, "warehouse")
    config$spark.local.dir <- folder
    # Given a version as an argument, sparklyr would ignore this home.
    version <- sub(".*-(.*)[.]jar", "\\1", jar)
    Sys.setenv(SPARK_HOME = home, SPARK_HOME_VERSION = version, SPARK_LOCAL_IP = "127.0.0.1")
    before <- setwd(folder)
    on.exit(setwd(before))
    # It warns that the web page, which is off, has no address.
    shared <- suppressWarnings(sparklyr::spark_connect("local[2]", home, config = config))
    reg.finalizer(globalenv(), function(e) sparklyr::spark_disconnect(shared), onexit = TRUE)
    shared
  }
  if (engine == "spark") shared <- start_spark()
  connect <- function() {
    switch(engine,
      sqlite = DBI::dbConnect(RSQLite::SQLite(), extended_types = TRUE),
      duckdb = DBI::dbConnect(duckdb::duckdb(config = list(
        autoinstall_known_extensions = "false", extension_directory = folder
      ))),
      mariadb = DBI::dbConnect(RMariaDB::MariaDB(),
        unix.socket = file.path(folder, "socket"), username = "root", dbname = "fabint",
        group = NULL
      ),
      postgres = DBI::dbConnect(RPostgres::Postgres(),
        host = folder, user = "fabint", dbname = "postgres"
      ),
      spark = shared
    )
  }
  connection <- connect()
  query <- if (engine == "sqlite") "SELECT sqlite_version() AS v" else "SELECT version() AS v"
  version <- DBI::dbGetQuery(connection, query)$v
  cat(engine, ": ", version, "; dbplyr ", format(packageVersion("dbplyr")), "\n", sep = "")
  if (engine != "spark") DBI::dbDisconnect(connection)
  options(fabint.test_database = connect)
})
source("tools/run-tests.R")
END

failed=()
for engine in "$@"; do
  folder=$scratch/$engine
  mkdir -m 700 "$folder"
  case $engine in mariadb | postgres) running=$engine && "start_$engine" ;; esac
  # Parallel workers would not see the option that holds the connection.
  inside R_LIBS="$library" TESTTHAT_PARALLEL=false TZ="${TZ:-UTC}" FABINT_ENGINE="$engine" \
    FABINT_FOLDER="$folder" Rscript "$scratch/connect.R" "${FABINT_DATABASE_TESTS:-database}" ||
    failed+=("$engine")
  stop_server
done
[ ${#failed[@]} = 0 ] || { echo "Failed on: ${failed[*]}" >&2 && exit 1; }

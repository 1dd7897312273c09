# Without a zone, lubridate asks the system for one, which warns in a container.
if (!nzchar(Sys.getenv("TZ"))) Sys.setenv(TZ = "UTC")

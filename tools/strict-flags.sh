# shellcheck shell=bash
# The flags that every strict compilation shares.
r_headers=(-Isrc -isystem "$(Rscript -e 'cat(R.home("include"))')")
warnings=(-Wall -Wextra -pedantic -Wshadow -Wconversion -Wstrict-prototypes
  -Wmissing-prototypes -Wcast-qual -Wvla -Werror)

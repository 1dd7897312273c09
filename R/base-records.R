# Records: the lists that pass between the stages of a fit.

# Sets some fields of a record, and checks that it has no others than those in `meanings`, a vector
# that says what each field is.
with_fields <- function(record, fields, meanings) {
  record[names(fields)] <- fields
  unknown <- match(names(record), names(meanings), 0L) == 0L
  if (any(unknown)) fab_stop("A record has no field `", names(record)[unknown][1], "`.")
  record
}

# A record with every field, so that `$` cannot match a part of another's name. Those that are not
# given are NULL.
new_record <- function(fields, meanings) {
  with_fields(stats::setNames(vector("list", length(meanings)), names(meanings)), fields, meanings)
}

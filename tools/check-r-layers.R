# Fails if a prefix of R/ uses a definition of one above it, or if more than three files form a
# circle. From the package root:
#   Rscript tools/check-r-layers.R
layers <- c(
  "base", "engine", "input", "estimate", "sampling", "check", "family", "result", "fab", "study",
  "classic", "package"
)
largest_circle <- 3

files <- list.files("R", "[.]R$")
layer <- stats::setNames(match(sub("-.*", "", files), layers), files)
definitions <- do.call(rbind, lapply(files, function(file) {
  code <- Filter(function(x) inherits(x, "<-"), parse(file.path("R", file)))
  do.call(rbind, lapply(code, function(x) {
    uses <- suppressWarnings(codetools::findGlobals(as.function(list(x[[3]]))))
    data.frame(file, name = deparse1(x[[2]]), uses = c(uses, NA))
  }))
}))
definitions$home <- definitions$file[match(definitions$uses, definitions$name)]
references <- definitions[which(definitions$home != definitions$file), ]

direct <- table(factor(references$file, files), factor(references$home, files)) > 0
reaches <- direct | diag(length(files)) > 0
for (step in seq_len(ceiling(log2(length(files))))) reaches <- reaches %*% reaches > 0
circles <- unique(lapply(files, function(file) files[reaches[file, ] & reaches[, file]]))

upward <- references[which(layer[references$home] > layer[references$file]), ]
problems <- c(
  sprintf("%s has no known prefix", files[is.na(layer)]),
  with(definitions, sprintf("%s is defined twice", unique(name[file != file[match(name, name)]]))),
  with(upward, sprintf("%s: %s uses %s, of %s", file, name, uses, home)),
  vapply(circles[lengths(circles) > largest_circle], function(circle) {
    paste("These form a circle:", toString(circle))
  }, "")
)
cat(problems, sep = "\n")
cat(nrow(upward), "upward references; the largest circle has", max(lengths(circles)), "files\n")
quit(status = length(problems) > 0)

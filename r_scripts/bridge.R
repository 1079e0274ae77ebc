# The entry point for Python. All the files it loads share one private environment.

# Calls a function by name. Returns list(error, warnings, values), so that
# nothing reaches the console and Python reads the result by position.
guarded <- function(.name, ...) {
  warnings <- character()
  error <- character()
  values <- withCallingHandlers(
    tryCatch(get(.name)(...), error = function(condition) {
      error <<- conditionMessage(condition)
      list()
    }),
    warning = function(condition) {
      warnings <<- c(warnings, conditionMessage(condition))
      invokeRestart("muffleWarning")
    },
    message = function(condition) invokeRestart("muffleMessage")
  )
  list(enc2utf8(error), enc2utf8(unique(warnings)), values)
}

# The package's version and, if it is installed but does not load, the reason. Each is "" where there is none.
loaded_version <- function(package) {
  if (!nzchar(system.file(package = package))) {
    return(list("", ""))
  }
  tryCatch(
    list(as.character(getNamespaceVersion(loadNamespace(package))), ""),
    error = function(condition) list("", enc2utf8(conditionMessage(condition)))
  )
}

# Python sends X once, and keeps what this returns.
as_matrix <- function(values) {
  list(as.matrix(values))
}

as_sparse_matrix <- function(rows, starts, values, n) {
  list(Matrix::sparseMatrix(i = rows, p = starts, x = values, dims = c(n, length(starts) - 1), index1 = FALSE))
}

# What R prints as it ends, such as a profile's .Last, must not follow our results on standard output.
divert_output <- function() {
  sink(stderr())
  list()
}

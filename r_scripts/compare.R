#!/usr/bin/env Rscript
# The paper's five methods in plain R. It stands alone and shares no code with the package, so it
# can be handed to a colleague as a check.

usage <- "Usage: Rscript compare.R DATA.csv --response COL [--out DIR] [options]
  --folds F           a column of fold labels, or the folds.csv of `rankselect compare`
                      (default: 10 folds from R's random numbers, which differ from Python's)
  --thresh T          glmnet's threshold; every fold then uses the full fit's lambda grid
  --drop A,B          columns to leave out
  --no-standardize    penalise in X's own units
  --no-intercept      fit no intercept
DATA.csv must be complete and numeric, apart from a first column of ids."

fail <- function(...) {
  message("Error: ", ...)
  quit(status = 2)
}

parse_arguments <- function(words) {
  options <- list(out = ".", drop = "", standardize = TRUE, intercept = TRUE)
  while (length(words)) {
    word <- words[1]
    if (word %in% c("--no-standardize", "--no-intercept")) {
      options[[sub("--no-", "", word)]] <- FALSE
    } else if (word %in% paste0("--", c("response", "out", "folds", "thresh", "drop"))) {
      if (length(words) < 2) fail(word, " needs a value.")
      words <- words[-1]
      options[[substring(word, 3)]] <- words[1]
    } else if (startsWith(word, "--") || !is.null(options$file)) {
      fail("Unexpected ", word, ".\n", usage)
    } else {
      options$file <- word
    }
    words <- words[-1]
  }
  if (is.null(options$file) || is.null(options$response)) fail(usage)
  options
}

read_problem <- function(options) {
  if (!file.exists(options$file)) fail("There is no file ", options$file, ".")
  data <- utils::read.csv(options$file, check.names = FALSE, encoding = "UTF-8")
  first <- data[[1]]
  has_ids <- tolower(names(data)[1]) %in% c("", "id") || !is.numeric(first) || isTRUE(all(first == seq_along(first)))
  left_out <- c(options$response, strsplit(options$drop, ",")[[1]])
  for (name in setdiff(left_out, names(data))) fail("There is no column ", name, ".")
  folds <- if (is.null(options$folds)) {
    set.seed(1)
    sample(rep_len(1:10, nrow(data)))
  } else if (options$folds %in% names(data)) {
    data[[options$folds]]
  } else if (file.exists(options$folds)) {
    utils::read.csv(options$folds)$fold
  }
  if (length(folds) != nrow(data)) fail("--folds must be a column, or a file with a fold for each row.")
  used <- !names(data) %in% c(left_out, options$folds)
  used[1] <- used[1] && !has_ids
  for (column in c(which(used), match(options$response, names(data)))) {
    bad <- which(!is.finite(suppressWarnings(as.numeric(data[[column]]))))
    if (length(bad)) fail("Column ", names(data)[column], " has no finite number in row ", bad[1], ".")
  }
  list(x = as.matrix(data[used]) + 0, y = data[[options$response]], folds = as.integer(factor(folds)))
}

glmnet_arguments <- function(x, y, options) {
  arguments <- list(x = x, y = y, standardize = options$standardize, intercept = options$intercept)
  if (is.null(options$thresh)) {
    return(arguments)
  }
  tight <- list(thresh = as.numeric(options$thresh), maxit = 1e7)
  c(arguments, if ("control" %in% names(formals(glmnet::glmnet))) list(control = tight) else tight)
}

# Minimises RSS / 2n + lambda * sum(weights * |b|).
weighted_lasso <- function(x, y, lambda, weights, options) {
  beta <- numeric(ncol(x))
  kept <- which(is.finite(weights))
  if (length(kept)) {
    # A constant column is ignored, and satisfies glmnet's demand for two.
    arguments <- glmnet_arguments(cbind(x[, kept], if (length(kept) == 1) 0), y, options)
    arguments$penalty.factor <- rep_len(weights[kept], ncol(arguments$x))
    arguments$lambda <- lambda * mean(weights[kept]) # glmnet scales the factors to average 1
    fit <- do.call(glmnet::glmnet, arguments)
    if (fit$jerr != 0) fail("glmnet did not converge.")
    beta[kept] <- fit$beta[seq_along(kept), 1]
  }
  beta
}

cross_validated_lasso <- function(x, y, folds, options) {
  arguments <- glmnet_arguments(x, y, options)
  grid <- if (!is.null(options$thresh)) do.call(glmnet::glmnet, arguments)$lambda
  cv <- do.call(glmnet::cv.glmnet, c(arguments, list(foldid = folds, lambda = grid)))
  beta <- as.numeric(cv$glmnet.fit$beta[, match(cv$lambda.min, cv$glmnet.fit$lambda)])
  if (cv$lambda.min == cv$lambda[1]) 0 * beta else beta
}

# Fit exactly, on the true response, the rows that were fitted exactly on the nudged one.
on_true_y <- function(design, y, nudged, beta) {
  active <- which(abs(beta) > 1e-11)
  if (!length(active)) {
    return(0 * beta)
  }
  nearest <- utils::head(order(abs(nudged - design %*% beta)), 2 * length(active) + 20)
  rows <- nearest[qr(t(design[nearest, active, drop = FALSE]))$pivot[seq_along(active)]]
  replace(0 * beta, active, solve(design[rows, active, drop = FALSE], y[rows]))
}

# The penalty is written as extra rows of a median regression.
lad_lasso <- function(x, y, lambda, scale, options) {
  varying <- which(apply(x, 2, stats::sd) > 0)
  middle <- options$intercept * stats::median(y)
  y <- y - middle
  unit <- stats::median(abs(y[y != 0]))
  # The simplex can cycle for ever among tied responses, so each is moved by a different, tiny amount.
  nudged <- y / unit + 1e-7 * ((43758.5453 * sin(seq_along(y))) %% 1 - 0.5)
  columns <- sweep(x, 2, scale, "/")
  chosen <- varying
  if (length(varying) > 500) chosen <- integer() # too slow whole: add columns as they prove needed
  repeat {
    design <- cbind(if (options$intercept) 1, columns[, chosen, drop = FALSE])
    penalty <- cbind(matrix(0, length(chosen), options$intercept), diag(nrow(x) * lambda, length(chosen)))
    fit <- if (ncol(design)) {
      suppressWarnings(quantreg::rq.fit.br(rbind(design, penalty), c(nudged, numeric(length(chosen)))))
    }
    signs <- if (is.null(fit)) sign(y) else 2 * fit$dual[seq_along(y)] - 1
    pull <- abs(colMeans(columns * signs))
    wanted <- setdiff(intersect(order(-pull), varying[pull[varying] > lambda + 1e-10]), chosen)
    if (!length(wanted)) break
    chosen <- c(chosen, utils::head(wanted, 50))
  }
  beta <- numeric(ncol(x))
  if (length(chosen)) beta[chosen] <- utils::tail(on_true_y(design, y / unit, nudged, fit$coefficients), length(chosen))
  ifelse(abs(beta) > 1e-10, beta * unit / scale, 0)
}

five_methods <- function(x, y, folds, options) {
  n <- nrow(x)
  p <- ncol(x)
  z <- rank(y, ties.method = "max") / n - 0.5
  scale <- if (options$standardize) apply(x, 2, stats::sd) * sqrt((n - 1) / n) else rep(1, p)
  lambda <- 0.3 * sqrt(log(p) / n)

  plain <- weighted_lasso(x, z, lambda, rep(1, p), options)
  size <- abs(plain) * scale
  adaptive <- weighted_lasso(x, z, 2 * lambda, ifelse(size > 0.1 * lambda, 0.1 * lambda, 1) / size, options)
  thresholded <- cross_validated_lasso(x, z, folds, options)
  thresholded[rank(-abs(thresholded) * scale, ties.method = "first") > sum(adaptive != 0)] <- 0
  cbind(
    rL = plain, arL = adaptive, thrL = thresholded,
    LAD = lad_lasso(x, y, 5 * lambda, scale, options),
    cv = cross_validated_lasso(x, y, folds, options)
  )
}

main <- function() {
  options <- parse_arguments(commandArgs(trailingOnly = TRUE))
  problem <- read_problem(options)
  coefficients <- five_methods(problem$x, problem$y, problem$folds, options)
  # An apostrophe stops a spreadsheet from running a name as a formula.
  terms <- sub("^([-=+@])", "'\\1", colnames(problem$x))
  dir.create(options$out, showWarnings = FALSE, recursive = TRUE)
  target <- file.path(options$out, "coefficients.csv")
  partial <- tempfile(".coefficients", options$out)
  utils::write.csv(data.frame(term = terms, coefficients, row.names = NULL), partial, row.names = FALSE)
  file.rename(partial, target)
  print(colSums(coefficients != 0))
  message("Wrote ", target)
}

main()

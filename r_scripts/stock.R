# glmnet() and cv.glmnet() as a script calls them, for every family. Python has checked the arguments.

stock_response <- function(y, family, strata) {
  if (family != "cox") {
    return(y)
  }
  times <- do.call(survival::Surv, lapply(seq_len(ncol(y)), function(column) y[, column]))
  if (length(strata)) glmnet::stratifySurv(times, strata) else times
}

# glmnet 5 takes the limits on its work in `control`, and warns unless it is told how to treat tied times.
for_this_glmnet <- function(options) {
  accepted <- formals(glmnet::glmnet)
  if ("control" %in% names(accepted)) {
    moved <- names(options) %in% c("thresh", "maxit", "dfmax", "pmax")
    options <- c(options[!moved], list(control = options[moved]))
  }
  if (!"cox.ties" %in% names(accepted)) {
    if (identical(options$cox.ties, "efron")) stop("cox_ties = 'efron' needs glmnet 5 or later.")
    options$cox.ties <- NULL
  } else if (options$family == "cox" && is.null(options$cox.ties)) {
    options$cox.ties <- eval(accepted$cox.ties)[1]
  }
  options
}

# The session's own glmnet.control() is set aside, so that the arguments alone decide the result.
call_stock <- function(fitter, arguments) {
  theirs <- use_factory_controls()[[1]]
  on.exit(restore_controls(theirs))
  given <- Filter(length, arguments)
  is_global <- names(given) %in% c("fdev", "devmax", "mnlam", "eps", "pmin")
  do.call(glmnet::glmnet.control, given[is_global])
  given <- given[!is_global & names(given) != "strata"]
  given$y <- stock_response(given$y, given$family, arguments$strata)

  # The data go in as symbols: glmnet keeps its call, and would otherwise hold and deparse them.
  is_data <- names(given) %in% c("x", "y", "weights", "offset")
  data <- list2env(given[is_data], parent = asNamespace("glmnet"))
  given[is_data] <- lapply(names(given)[is_data], as.name)
  do.call(fitter, for_this_glmnet(given), envir = data)
}

stock_path_values <- function(fit) {
  betas <- if (is.list(fit$beta)) fit$beta else list(fit$beta)
  rows <- sort(unique(unlist(lapply(betas, function(beta) beta@i[beta@x != 0]))))
  coefs <- unlist(lapply(betas, function(beta) as.matrix(beta[rows + 1, , drop = FALSE])))
  counts <- c(length(betas), sum(fit$npasses), sum(fit$jerr)) # some fits lack one of them
  values <- lapply(list(fit$lambda, rows, coefs, fit$a0, fit$dev.ratio, fit$nulldev, counts), as.double)
  if (is.null(fit$relaxed)) values else c(values, stock_path_values(fit$relaxed))
}

stock_curve_values <- function(curve, held_out) {
  lapply(list(curve$lambda, curve$cvm, curve$cvsd, curve$nzero, held_out), as.double)
}

scripted_glmnet <- function(...) {
  stock_path_values(call_stock("glmnet", list(...)))
}

scripted_cv_glmnet <- function(...) {
  cv <- call_stock("cv.glmnet", list(...))
  used <- match(names(cv$name), c("mse", "deviance", "class", "auc", "mae", "C"))
  values <- c(stock_path_values(cv$glmnet.fit), list(as.double(used)))
  if (is.null(cv$relaxed)) {
    return(c(values, stock_curve_values(cv, cv$fit.preval)))
  }
  values <- c(values, stock_curve_values(cv, cv$fit.preval[["g:1"]]))
  values <- c(values, lapply(list(cv$relaxed$gamma, cv$relaxed$index), as.double))
  for (name in names(cv$relaxed$statlist)) {
    values <- c(values, stock_curve_values(cv$relaxed$statlist[[name]], cv$fit.preval[[name]]))
  }
  values
}

# For the benchmark: a plain call's CPU seconds, and its curve.
timed_cv_curve <- function(x, y, ...) {
  used <- system.time(cv <- glmnet::cv.glmnet(x, y, ...), gcFirst = FALSE)
  list(used[["user.self"]] + used[["sys.self"]], as.double(cv$cvm))
}

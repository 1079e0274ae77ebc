# The lasso by glmnet, with literal penalties: lambda * penalty[j] * |b[j]|.

# glmnet 5 takes thresh and maxit in `control`; 4.1 would ignore that in silence.
convergence_arguments <- function(thresh, maxit, accepted) {
  if (length(thresh) == 0) {
    return(list())
  }
  settings <- list(thresh = thresh, maxit = maxit)
  if ("control" %in% accepted) list(control = settings) else settings
}

# Drops excluded columns, and finds the factor by which glmnet rescales the rest.
lasso_problem <- function(x, y, weights, penalty, standardize, intercept, thresh, maxit,
                          alpha, count, ratio, grid) {
  columns <- which(is.finite(penalty))
  if (length(columns) < ncol(x)) x <- x[, columns, drop = FALSE]
  penalty <- penalty[columns]
  if (length(columns) == 1) {
    # glmnet refuses one column, and ignores a constant one.
    x <- cbind(x, 0)
    penalty <- c(penalty, penalty)
  }
  rescaling <- mean(penalty)
  options <- c(
    list(
      standardize = standardize, intercept = intercept, alpha = alpha, nlambda = count,
      penalty.factor = if (rescaling > 0) penalty else penalty + 1
    ),
    if (length(ratio)) list(lambda.min.ratio = ratio),
    convergence_arguments(thresh, maxit, names(formals(glmnet::glmnet)))
  )
  stock <- length(thresh) == 0
  list(
    x = x, y = y, weights = if (length(weights)) weights, columns = columns,
    grid = if (length(grid)) grid * rescaling, rescaling = rescaling, options = options, stock = stock,
    unread_controls = if (!stock) c("thresh", "maxit")
  )
}

# The data go in as symbols: glmnet keeps its call, and would otherwise hold and deparse them.
call_glmnet <- function(fitter, problem, ...) {
  data <- list(x = quote(x), y = quote(y), weights = quote(weights))
  arguments <- c(data, problem$options, list(...))
  under_users_controls(do.call(fitter, arguments, envir = list2env(problem)), problem$unread_controls)
}

check_converged <- function(fit) {
  if (fit$jerr == 0) {
    return(fit)
  }
  cause <- "glmnet ran out of iterations. Use a larger thresh or lam, or the Python engine."
  if (fit$jerr < -10000) {
    cause <- "glmnet stopped, since more predictors entered than pmax allows."
  }
  stop(paste(c(cause, controls_sentence(changed_controls(), path_controls)), collapse = " "))
}

# lambda, zero-based columns, coefficients (a column per lambda) and intercepts.
path_values <- function(fit, problem, lambda = fit$lambda / problem$rescaling) {
  entered <- sort(unique(fit$beta@i[fit$beta@x != 0])) + 1
  coefs <- as.matrix(fit$beta[entered, , drop = FALSE])
  lapply(list(lambda, problem$columns[entered] - 1, coefs, fit$a0), as.double)
}

lasso_fit <- function(lam, ...) {
  problem <- lasso_problem(...)
  problem$unread_controls <- c(problem$unread_controls, path_controls)
  fit <- call_glmnet(glmnet::glmnet, problem, lambda = lam * problem$rescaling)
  path_values(check_converged(fit), problem, lam)
}

# A stock path that runs out of iterations is cut short with glmnet's warning, as in R.
full_path <- function(problem) {
  fit <- call_glmnet(glmnet::glmnet, problem, lambda = problem$grid)
  if (!problem$stock && problem$options$alpha < 1e-3) {
    # Near ridge, glmnet's first solution is for an infinite lambda, and not for the one that it reports.
    fit <- call_glmnet(glmnet::glmnet, problem, lambda = fit$lambda)
  }
  if (problem$stock && length(fit$lambda) > 2) fit else check_converged(fit)
}

lasso_path <- function(...) {
  problem <- lasso_problem(...)
  path_values(full_path(problem), problem)
}

# The path, then cv.glmnet's error and its standard error.
stock_cv <- function(folds, loss, ...) {
  problem <- lasso_problem(...)
  cv <- call_glmnet(glmnet::cv.glmnet, problem, foldid = folds, type.measure = loss, lambda = problem$grid)
  if (length(cv$lambda) <= 2) check_converged(cv$glmnet.fit)
  c(path_values(cv$glmnet.fit, problem), list(as.double(cv$cvm), as.double(cv$cvsd)))
}

any_column_varies <- function(x) {
  for (column in seq_len(ncol(x))) {
    if (any(x[, column] != x[1, column])) {
      return(TRUE)
    }
  }
  FALSE
}

held_out_predictions <- function(problem, held_out, lambda) {
  training <- problem
  training$x <- problem$x[!held_out, , drop = FALSE]
  training$y <- y <- problem$y[!held_out]
  training["weights"] <- list(problem$weights[!held_out])
  intercept <- problem$options$intercept
  if (all(y == y[1] * intercept) || !any_column_varies(training$x)) {
    # glmnet aborts here, though the answer is plain: the model with no predictors.
    weights <- if (is.null(training$weights)) rep(1, length(y)) else training$weights
    return(matrix(intercept * stats::weighted.mean(y, weights), sum(held_out), length(lambda)))
  }
  fit <- check_converged(call_glmnet(glmnet::glmnet, training, lambda = lambda))
  stats::predict(fit, problem$x[held_out, , drop = FALSE])
}

# Every fold on the full fit's grid. The path, then each fold's sums of the loss and of its square.
grid_cv <- function(folds, share, loss, ...) {
  problem <- lasso_problem(...)
  fit <- full_path(problem)
  sums <- squares <- NULL
  for (fold in seq_len(max(folds))) {
    held_out <- folds == fold
    residuals <- problem$y[held_out] - as.matrix(held_out_predictions(problem, held_out, fit$lambda))
    errors <- if (loss == "mae") abs(residuals) else residuals^2
    sums <- c(sums, crossprod(share[held_out], errors))
    squares <- c(squares, crossprod(share[held_out], errors^2))
  }
  c(path_values(fit, problem), list(sums, squares))
}

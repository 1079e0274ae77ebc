# The paper's Table 1: whole-problem fits, timed inside R so that the bridge is not counted.

# Short calls are repeated, since the clock ticks in milliseconds.
seconds_per_call <- function(action, at_least = 0.25) {
  calls <- 0
  start <- proc.time()[["elapsed"]]
  repeat {
    action()
    calls <- calls + 1
    spent <- proc.time()[["elapsed"]] - start
    if (spent >= at_least) break
  }
  spent / calls
}

time_glmnet <- function(x, ranks, lam) {
  fit <- function() glmnet::glmnet(x, ranks, lambda = lam, standardize = FALSE, intercept = FALSE)
  fit() # the first call loads methods
  list(seconds_per_call(fit))
}

time_whole_lad <- function(x, y, lam, use_mte) {
  z <- cbind(1, x)
  fit <- if (use_mte) {
    function() mte_call(z, y, lam)
  } else {
    function() quantreg_solve(z, y, rep(nrow(z) * lam, ncol(z)))
  }
  list(seconds_per_call(fit))
}

# Stock calls for the benchmarks. Each returns its seconds, its lambda and its coefficients.
timed <- function(expression) {
  start <- Sys.time()
  force(expression)
  as.double(Sys.time() - start, units = "secs")
}

stock_glmnet <- function(x, y, lam, alpha = 1, weights = NULL) {
  seconds <- timed(fit <- glmnet::glmnet(x, y, weights = weights, alpha = alpha, lambda = lam))
  list(seconds, lam, as.double(stats::coef(fit)))
}

stock_cv_glmnet <- function(x, y, folds, alpha = 1, weights = NULL) {
  seconds <- timed(fit <- glmnet::cv.glmnet(x, y, weights = weights, foldid = folds, alpha = alpha))
  list(seconds, fit$lambda.min, as.double(stats::coef(fit, s = "lambda.min")))
}

# The ranks are made in the loop, as a script would make them.
stock_glmnet_loop <- function(x, responses, lam) {
  fit <- function(y) glmnet::glmnet(x, rank(y, ties.method = "max") / length(y) - 0.5, lambda = lam)$beta[, 1]
  seconds <- timed(beta <- apply(responses, 2, fit))
  list(seconds, lam, as.double(beta))
}

stock_mte <- function(x, y, lam) {
  seconds <- timed(beta <- mte_call(x, y, lam))
  list(seconds, lam, as.double(beta))
}

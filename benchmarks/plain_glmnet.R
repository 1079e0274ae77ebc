# What a plain script gets from cv.glmnet. The parity suite appends one call of `answer` for each mix.
suppressMessages(library(glmnet))

doubles <- function(file, shape) {
  values <- readBin(file, "double", prod(shape))
  if (length(shape) == 2) matrix(values, shape[1]) else values
}

flat <- function(value) {
  if (is.list(value)) unlist(lapply(value, flat)) else as.vector(as.matrix(value))
}

quantities <- function(cv, x, offset, blend) {
  fit <- cv$glmnet.fit
  s <- c(2, 0.37, 0.052, 1e-7) * fit$lambda[1]
  blended <- if (is.null(fit$relaxed)) list() else list(gamma = blend)
  list(
    lambda = fit$lambda, npasses = sum(fit$npasses), coef = coef(fit), dev_ratio = fit$dev.ratio,
    nulldev = fit$nulldev,
    between = do.call(coef, c(list(fit, s = s), blended)), cvm = cv$cvm, cvsd = cv$cvsd, nzero = cv$nzero,
    chosen = c(cv$lambda.min, cv$lambda.1se, cv$relaxed$lambda.min, cv$relaxed$gamma.1se),
    predicted = predict(cv, x, s = "lambda.min", type = "response", newoffset = offset),
    held_out = if (is.list(cv$fit.preval)) cv$fit.preval[["g:0"]] else c(cv$fit.preval, numeric()),
    next_draw = runif(1)
  )
}

# Writes each quantity to a file of its own, or the error if R stops.
answer <- function(seed, blend, control, call) {
  do.call(glmnet.control, control)
  on.exit(glmnet.control(factory = TRUE))
  set.seed(seed)
  tryCatch(
    {
      found <- suppressWarnings(quantities(call, x, offset, blend))
      for (name in names(found)) writeBin(as.double(flat(found[[name]])), paste0(seed, ".", name, ".out"))
    },
    error = function(condition) writeLines(conditionMessage(condition), paste0(seed, ".error"))
  )
}

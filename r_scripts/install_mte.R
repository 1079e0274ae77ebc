# Installs MTE from CRAN into the user's own library. CRAN_MIRROR picks a mirror other than R's default.

folder <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
dir.create(folder, recursive = TRUE, showWarnings = FALSE)
.libPaths(c(folder, .libPaths()))
if (nzchar(Sys.getenv("CRAN_MIRROR"))) {
  options(repos = c(CRAN = Sys.getenv("CRAN_MIRROR")))
} else if ("@CRAN@" %in% getOption("repos")) {
  utils::chooseCRANmirror(ind = 1)
}
options(timeout = 30)
utils::install.packages("MTE", lib = folder)

# Score vegan's estimateR:
#
#   exactcr vectors counts --format csv | Rscript examples/vegan.R | exactcr check -

suppressMessages(library(vegan))
message("vegan ", packageVersion("vegan"), ", R ", getRversion())

cases <- read.csv(file("stdin"), colClasses = "character", encoding = "UTF-8")
cases <- subset(cases, convention == "vegan" | (estimator == "ace" & truncate == ""))

# "1:42,2:7" as a matrix with a column for each class: its count, and its frequency.
classes <- function(text) matrix(as.numeric(strsplit(text, "[,:]")[[1]]), nrow = 2)

# estimateR takes one number for each unit, so the largest tables do not fit in memory.
cases <- cases[sapply(cases$frequencies, function(text) sum(classes(text)[2, ]) <= 1e7), ]
fits <- sapply(unique(cases$frequencies), function(text) {
  estimateR(rep(classes(text)[1, ], classes(text)[2, ]))
})

name <- paste0(ifelse(cases$quantity == "se", "se.", "S."),
               ifelse(cases$estimator == "ace", "ACE", "chao1"))
# write.csv alone would keep 15 digits.
cases$value <- sprintf("%.17g", fits[cbind(name, cases$frequencies)])
write.csv(cases[c("id", "value")], row.names = FALSE)

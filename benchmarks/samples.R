# Makes each frame of samples.py again from the episodes, shares the sample, draws it, and compares all three.
suppressMessages({library(digest); library(survey)})
folder <- commandArgs(TRUE)[1]
day <- commandArgs(TRUE)[2]
read <- function(name) read.csv(file.path(folder, paste0(name, ".csv")), na.strings = "")

people <- subset(read("episodes"), start_date <= day & end_date > day)
people$age <- as.integer(substr(day, 1, 4)) - as.integer(substr(people$birth_date, 1, 4)) -
  (substr(people$birth_date, 6, 10) > substr(day, 6, 10))
people$wealth[is.na(people$wealth)] <- "unknown"
people$key <- people$person_id
people$home <- paste(people$village, people$household, sep = "\n")
homes <- transform(people[!duplicated(people$home), ], key = home)
homes$household_size <- as.vector(table(people$home)[homes$home])

# Webster's rule by its other definition: the divisor at which the rounded shares add up to n.
share <- function(n, sizes, equal) {
  votes <- if (equal) 1 + sizes * 1e-9 else sizes
  at <- function(divisor) pmin(sizes, pmax(2, floor(votes / divisor + 0.5)))
  range <- c(1e-6, 1e6)
  for (step in 1:200) range[1 + (sum(at(mean(range))) < n)] <- mean(range)
  at(range[1])
}

check <- function(name, frame, strata, n, equal = FALSE) {
  ours <- read(name)
  is_people <- "person_id" %in% names(ours)
  ours$key <- if (is_people) ours$person_id else paste(ours$village, ours$household, sep = "\n")
  sizes <- c(table(strata))
  drawn <- share(n, sizes, equal)
  lot <- vapply(paste(1, day, frame$key, sep = "\n"), digest, "", algo = "sha256", serialize = FALSE)
  place <- ave(order(order(lot, method = "radix")), strata, FUN = rank)
  chosen <- place <= drawn[strata]
  weight <- setNames((sizes / drawn)[strata], frame$key)
  stopifnot(setequal(frame$key[chosen], ours$key), all.equal(unname(weight[ours$key]), ours$weight))
  design <- svydesign(~1, strata = ~stratum, weights = ~weight, fpc = ~stratum_size, data = ours)
  stopifnot(all.equal(sum(weights(design)), nrow(frame)))
  mean <- svymean(if (is_people) ~age else ~household_size, design)
  cat(sprintf("%s: the same frame of %d, draw and weights; svymean %.3f (SE %.3f)\n", name, nrow(frame), mean, SE(mean)))
}

check("households", homes, rep("all", nrow(homes)), 300)
check("households-by-village", homes, homes$village, 300)
check("households-by-size", homes, paste(findInterval(homes$household_size, c(1, 2, 10))), 300, TRUE)
with_child <- subset(homes, home %in% people$home[people$age <= 4])
check("households-with-child", with_child, with_child$area, 200)
check("people-by-age", people, paste(people$sex, findInterval(people$age, c(1, 15, 70))), 400, TRUE)
women <- subset(people, sex == "female" & age >= 15 & age <= 49)
check("women", women, paste(women$area, women$wealth), 400)

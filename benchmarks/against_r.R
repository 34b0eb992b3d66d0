# The demo's measures, from its exported episodes and its raw forms. against_r.py runs this.
# Arguments: the episode file, the forms' folder, and the period's first and last day.
# It prints measure, key, column and value, with the names that dss's tables use.
suppressMessages({
  library(survival)
  library(epitools)
})
arguments <- commandArgs(TRUE)
day_of <- function(text) as.numeric(as.Date(text, "%Y-%m-%d"))
read <- function(path) {
  rows <- read.csv(path, colClasses = "character", na.strings = "")
  dates <- grep("_date$", names(rows))
  rows[dates] <- lapply(rows[dates], day_of)
  rows
}
form <- function(name) read(file.path(arguments[2], paste0(name, ".csv")))
first <- day_of(arguments[3])
last <- day_of(arguments[4])
in_period <- function(day) day >= first & day <= last
say <- function(measure, key, ...) {
  values <- list(...)
  for (column in names(values)) {
    cat(sprintf("%s,%s,%s,%.17g\n", measure, key, column, as.numeric(values[[column]])), sep = "")
  }
}

episodes <- read(arguments[1])
people <- episodes[!duplicated(episodes$person_id), ]
of_person <- function(id, column) people[[column]][match(id, people$person_id)]
all_deaths <- episodes[episodes$died == "1", ]
deaths <- all_deaths[in_period(all_deaths$end_date), ]
# The demo has a birth to a man, on purpose.
outcomes <- subset(form("births"), of_person(mother_id, "sex") == "female")
births <- subset(outcomes, in_period(outcome_date))
live <- subset(births, outcome == "live_birth")

# Ages and person-years ---------------------------------------------------------------------------

# Age turns on the calendar; a day that the month lacks turns on the first of the next.
month_starts <- as.numeric(seq(as.Date("1850-01-01"), by = "month", length.out = 12 * 300))
reaches <- function(born, age) {
  if (age < 0.25) return(born + round(age * 365.25))
  month <- findInterval(born, month_starts)
  later <- month + round(12 * age)
  pmin(month_starts[later] + born - month_starts[month], month_starts[later + 1])
}
band_of <- function(born, day, ages) Reduce(`+`, lapply(ages, function(age) day >= reaches(born, age)))
count <- function(died, ages) tabulate(band_of(died$birth_date, died$end_date, ages), length(ages))
lived <- function(stays, ages, since = first, through = last) {
  above <- sapply(ages, function(age) {
    from <- pmax(stays$start_date, since, reaches(stays$birth_date, age))
    sum(pmax(pmin(stays$end_date, through + 1) - from, 0))
  })
  -diff(c(above, 0)) / 365.25
}
# The number of the episode in which each person spent each day, or NA.
episode_on <- function(id, day) {
  found <- neardate(id, episodes$person_id, day, episodes$start_date, best = "prior")
  ifelse(day < episodes$end_date[found], found, NA)
}
# The row of the latest event of each person by each day, or NA.
latest <- function(id, day, event_id, event_day) neardate(id, event_id, day, event_day, best = "prior")

# Dobson and others (1991): a weighted sum of rates, and its limits.
dobson <- function(events, years, weights) {
  total <- pois.daly(sum(events))
  spread <- sqrt(sum((weights / years)^2 * events) / total$x)
  pmax(sum(weights * events / years) + spread * (c(total$x, total$lower, total$upper) - total$x), 0)
}

# Causes ------------------------------------------------------------------------------------------

groups <- list(
  communicable = c("diarrhoea", "dysentery", "measles", "pneumonia", "tetanus", "tuberculosis"),
  maternal = c("eclampsia", "postpartum haemorrhage", "puerperal sepsis"),
  neonatal = c("birth asphyxia", "neonatal sepsis", "prematurity"),
  `non-communicable` = c("cancer", "copd", "epilepsy", "heart disease", "stroke"),
  injuries = c("drowning", "fall", "road accident", "suicide"),
  unknown = c("fever", "old age", NA)
)
group_of <- function(cause) rep(names(groups), lengths(groups))[match(cause, unlist(groups))]
deaths$group <- group_of(deaths$cause)
stopifnot(!anyNA(deaths$group))
fives <- seq(0, 85, 5)
who <- c(
  8.86, 8.69, 8.60, 8.47, 8.22, 7.93, 7.61, 7.15, 6.59, 6.04, 5.37, 4.55, 3.72, 2.96, 2.21, 1.52, 0.91, 0.635
)
years <- lived(episodes, fives)
for (name in names(groups)) {
  died <- count(deaths[deaths$group == name, ], fives)
  rate <- 1000 * pois.daly(sum(died), sum(years))
  share <- binom.wilson(sum(died), nrow(deaths))
  limits <- 1000 * dobson(died, years, who / sum(who))
  say("causes", name,
    deaths = sum(died), exposure = sum(years), rate = rate$rate, lower = rate$lower, upper = rate$upper,
    fraction = share$proportion, fraction_lower = share$lower, fraction_upper = share$upper,
    standardised_rate = 1000 * ageadjust.direct(died, years, stdpop = who)[["adj.rate"]],
    standardised_lower = limits[2], standardised_upper = limits[3]
  )
}

# Childbirth --------------------------------------------------------------------------------------

still <- sum(births$outcome == "stillbirth")
early <- with(deaths, sum(end_date - birth_date < 7 & person_id %in% outcomes$child_id))
stillborn <- 1000 * pois.daly(still, still + nrow(live))
lost <- 1000 * pois.daly(still + early, still + nrow(live))
say("perinatal", "",
  total_births = still + nrow(live), stillbirths = still, early_neonatal_deaths = early,
  stillbirth_rate = stillborn$rate, stillbirth_lower = stillborn$lower, stillbirth_upper = stillborn$upper,
  perinatal_rate = lost$rate, perinatal_lower = lost$lower, perinatal_upper = lost$upper
)

reports <- transform(form("pregnancy_reports"), due = ifelse(
  !is.na(expected_date), expected_date,
  ifelse(!is.na(lmp_date), lmp_date + 280, report_date + 280 - 30 * as.numeric(months_pregnant))
))
related <- with(deaths, {
  ended <- outcomes$outcome_date[latest(person_id, end_date, outcomes$mother_id, outcomes$outcome_date)]
  ended[is.na(ended)] <- -Inf
  report <- reports[latest(person_id, end_date, reports$mother_id, reports$report_date), ]
  pregnant <- (report$report_date > ended & end_date <= report$due + 42) %in% TRUE
  sum(end_date - ended <= 42 | pregnant | (group == "maternal" & end_date - ended > 365))
})
maternal <- 1e5 * pois.daly(related, nrow(live))
say("maternal-mortality", "",
  pregnancy_related_deaths = related, live_births = nrow(live),
  ratio = maternal$rate, lower = maternal$lower, upper = maternal$upper
)

fertile <- seq(10, 50, 5)
counted <- subset(live, !is.na(episode_on(mother_id, outcome_date - 1)))
band <- band_of(of_person(counted$mother_id, "birth_date"), counted$outcome_date, fertile)
women <- lived(subset(episodes, sex == "female"), fertile)[1:8]
tfr <- dobson(tabulate(pmin(pmax(band, 1), 8), 8), women, 5)
say("reproduction", "", births = nrow(counted), tfr = tfr[1], tfr_lower = tfr[2], tfr_upper = tfr[3])

# Family planning ---------------------------------------------------------------------------------

changes <- function(rows, id, day, married, husband) {
  found <- data.frame(id = rows[[id]], day = rows[[day]], married = married, husband = rows[[husband]])
  na.omit(transform(found, husband = ifelse(is.na(husband), "", husband)))
}
census <- form("census")
moves <- form("migrations")
unions <- rbind(
  changes(census, "person_id", "census_date", census$marital_status == "married", "spouse_id"),
  changes(moves, "person_id", "migration_date", moves$marital_status == "married", "spouse_id"),
  changes(form("marriages"), "bride_id", "marriage_date", TRUE, "groom_id"),
  changes(form("divorces"), "wife_id", "divorce_date", FALSE, "husband_id")
)
asked <- subset(form("contraception"), in_period(visit_date))
asked <- asked[order(-asked$visit_date), ]
asked <- asked[!duplicated(asked$person_id), ]
asked <- asked[with(asked, {
  union <- unions[latest(person_id, visit_date, unions$id, unions$day), ]
  widowed <- all_deaths$end_date[match(union$husband, all_deaths$person_id)] <= visit_date
  is_of_age <- band_of(of_person(person_id, "birth_date"), visit_date, c(15, 50)) == 1
  union$married %in% TRUE & !widowed %in% TRUE & is_of_age
}), ]
mix <- table(asked$method[asked$method != "none"])
using <- 100 * binom.wilson(sum(mix), nrow(asked))
say("contraception", "",
  women = nrow(asked), users = sum(mix),
  prevalence = using$proportion, lower = using$lower, upper = using$upper
)
say("method-mix", names(mix), users = mix, percent = 100 * mix / sum(mix))

# Follow-up goes on through a move inside the site, and through a change of characteristic.
goes_on <- episodes$end_event %in% c("internal_move", NA) &
  episodes$end_date == c(episodes$start_date[-1], Inf)
run <- cumsum(c(TRUE, head(!goes_on, -1)))
followed_to <- pmin(ave(episodes$end_date, run, FUN = max), max(episodes$end_date) - 1)
confined <- unique(subset(outcomes, outcome == "live_birth", c(mother_id, outcome_date)))
intervals <- with(subset(confined, in_period(outcome_date)), {
  row <- neardate(mother_id, confined$mother_id, outcome_date + 1, confined$outcome_date)
  following <- ifelse(is.na(row), Inf, confined$outcome_date[row])
  # A mother who dies on the day of delivery was resident the day before.
  stay <- episode_on(mother_id, outcome_date)
  until <- followed_to[ifelse(is.na(stay), episode_on(mother_id, outcome_date - 1), stay)]
  na.omit(data.frame(days = pmin(following, until) - outcome_date, closed = following <= until))
})
curve <- survfit(Surv(days, closed) ~ 1, intervals, conf.type = "log-log")
middle <- lapply(quantile(curve, 0.5), `/`, 365.25 / 12)
short <- lapply(summary(curve, times = 729)[c("surv", "lower", "upper")], function(left) 100 * (1 - left))
say("birth-intervals", "",
  intervals = nrow(intervals), closed = sum(intervals$closed),
  median_months = middle$quantile, median_lower = middle$lower, median_upper = middle$upper,
  under_24_months = short$surv, under_24_months_lower = short$upper, under_24_months_upper = short$lower
)

# Life tables -------------------------------------------------------------------------------------

abridged <- c(0, 1, fives[-1])
narrow <- c(c(0, 7, 28) / 365.25, 0.25, 0.5, 0.75, 1, 1.5, 2:4, fives[-1])
# A constant force in each narrow band under 5, and deaths in the middle of each group after that.
life_table <- function(of_sex) {
  died <- deaths[deaths$sex == of_sex, ]
  stays <- episodes[episodes$sex == of_sex, ]
  m <- count(died, narrow) / lived(stays, narrow)
  n <- c(diff(narrow), Inf)
  # Beyond these, dss turns to a model of old ages or to a constant force, and this does not.
  stopifnot(count(died, c(0, 85))[2] >= 10, m[n == 5] < 0.3, m > 0)
  q <- c(head(ifelse(narrow < 5, 1 - exp(-n * m), n * m / (1 + n * m / 2)), -1), 1)
  l <- head(cumprod(c(1, 1 - q)), -1)
  years <- tapply(l * q / m, findInterval(narrow, abridged), sum)
  rates <- sapply(names(groups), function(name) count(died[died$group == name, ], abridged))
  list(
    l = l[narrow %in% abridged], L = years, T = rev(cumsum(rev(years))), rates = rates / lived(stays, abridged)
  )
}
tables <- sapply(c("male", "female"), life_table, simplify = FALSE)
for (name in names(tables)) {
  l <- tables[[name]]$l[match(c(1, 5, 15, 60), abridged)]
  say("infant-mortality", name, infant = 1000 * (1 - l[1]), under_five = 1000 * (1 - l[2]))
  say("adult-mortality", name, q45_15 = 1000 * (1 - l[4] / l[3]))
}

# Arriaga (1984): the direct effect, and the indirect and interaction effects together.
men <- tables$male
women <- tables$female
after <- function(values) c(values[-1], 0)
gap <- men$l * (women$L / women$l - men$L / men$l) +
  after(women$T) * (men$l / women$l - after(men$l / women$l))
say("gap-by-age", abridged, years = gap, e0 = women$T[1], e0_versus = men$T[1])
falls <- men$rates - women$rates
# Where the sexes' rates nearly cancel, dss leaves the textbook's shares on purpose: those ages are left out.
ex <- women$T / women$l
weight <- gap / rowSums(falls) / (men$L * (ex + c(ex[-1], tail(ex, 1))) / 2)
for (age in which(weight > 0.5 & weight < 2)) {
  shares <- falls[age, ] / sum(falls[age, ])
  say("gap-by-cause", paste(abridged[age], names(groups)), years = gap[age] * shares)
}

# Rate ratios -------------------------------------------------------------------------------------

strata <- function(level) {
  cbind(
    count(deaths[deaths$wealth == level, ], abridged), lived(episodes[episodes$wealth == level, ], abridged)
  )
}
rich <- strata("rich")
for (level in c("poor", "middle")) {
  own <- strata(level)
  # With person-time in very small units, Mantel and Haenszel's odds ratio is their rate ratio.
  cube <- array(t(cbind(own[, 1], rich[, 1], 1e12 * own[, 2], 1e12 * rich[, 2])), c(2, 2, nrow(own)))
  ratio <- unname(mantelhaen.test(cube)$estimate)
  # Greenland and Robins (1985).
  both <- own[, 2] + rich[, 2]
  variance <- sum((own[, 1] + rich[, 1]) * own[, 2] * rich[, 2] / both^2) /
    (sum(own[, 1] * rich[, 2] / both) * sum(rich[, 1] * own[, 2] / both))
  factor <- exp(qnorm(0.975) * sqrt(variance))
  say("rate-ratios", level,
    deaths = sum(own[, 1]), exposure = sum(own[, 2]),
    ratio = ratio, ratio_lower = ratio / factor, ratio_upper = ratio * factor
  )
}

# Excess deaths -----------------------------------------------------------------------------------

cells <- expand.grid(month = 1:12, year = 2019:2023, sex = c("female", "male"), stringsAsFactors = FALSE)
cells <- do.call(rbind, lapply(seq_len(nrow(cells)), function(row) with(cells[row, ], {
  days <- month_starts[12 * (year - 1850) + month + 0:1]
  died <- all_deaths[all_deaths$sex == sex & all_deaths$end_date >= days[1] & all_deaths$end_date < days[2], ]
  data.frame(
    month, year, sex, age = abridged, all = count(died, abridged),
    years = lived(episodes[episodes$sex == sex, ], abridged, days[1], days[2] - 1),
    sapply(names(groups), function(name) count(died[group_of(died$cause) == name, ], abridged)),
    check.names = FALSE
  )
})))
crisis <- subset(cells, year == 2023)
usual <- subset(cells, year %in% c(2019, 2020, 2022))
usual <- aggregate(usual[c("all", "years", names(groups))], usual[c("sex", "age", "month")], sum)
usual <- usual[match(with(crisis, paste(sex, age, month)), with(usual, paste(sex, age, month))), ]
# Jeffreys' limits of each count, whose margins add as squares.
margins <- function(n) abs(c(if (n > 0) qgamma(0.025, n + 0.5) else 0, qgamma(0.975, n + 0.5)) - n)
excess <- function(measure, key, chosen = TRUE, cause = "all") {
  weight <- (crisis$years / usual$years)[chosen]
  observed <- sum(crisis[chosen, cause])
  expected <- sum(weight * usual[chosen, cause])
  multiple <- sum(weight^2 * usual[chosen, cause]) / expected
  width <- sqrt(margins(observed)^2 + rev(multiple * margins(expected / multiple))^2)
  say(measure, key,
    deaths = observed, expected = expected, excess = observed - expected,
    excess_lower = observed - expected - width[1], excess_upper = observed - expected + width[2]
  )
}
excess("excess", "")
for (name in c("female", "male")) excess("excess-by-sex", name, crisis$sex == name)
for (number in 1:12) excess("excess-by-month", sprintf("2023-%02d", number), crisis$month == number)
for (name in names(groups)) excess("excess-by-cause", name, cause = name)

# Periods and cohorts -----------------------------------------------------------------------------

say_rate <- function(measure, key, counted, events, years) {
  rate <- 1000 * pois.daly(events, years)
  figures <- list(events, exposure = years, rate = rate$rate, lower = rate$lower, upper = rate$upper)
  do.call(say, c(measure, key, setNames(figures, c(counted, names(figures)[-1]))))
}
for (from in c(2019, 2022)) {
  days <- day_of(c(paste0(from, "-01-01"), paste0(from + 2, "-12-31")))
  died <- sum(all_deaths$end_date >= days[1] & all_deaths$end_date <= days[2])
  say_rate("periods", paste0(from, "..", from + 2), "deaths", died, lived(episodes, 0, days[1], days[2]))
}

# Every year of age has 366 days here, so that all children have their birthdays at the same times.
age_on <- function(born, day) {
  years <- band_of(born, day, 1:6)
  birthday <- sapply(0:6, function(age) reaches(born, age))[cbind(seq_along(born), years + 1)]
  366 * years + day - birthday
}
children <- transform(subset(episodes, birth_date >= day_of("2019-01-01")),
  cohort = as.numeric(format(as.Date(birth_date, "1970-01-01"), "%Y")), died = died == "1"
)
children <- transform(children, from = age_on(birth_date, start_date), to = age_on(birth_date, end_date) + died)
for (own in split(subset(children, to > from), ~ cohort + sex)) {
  curve <- survfit(Surv(from, to, died) ~ 1, own, conf.type = "log-log")
  key <- paste(own$cohort[1], own$sex[1])
  ages <- c(`1_month` = 28, `1_year` = 366, `5_years` = 5 * 366)[own$cohort[1] + c(0, 1, 5) <= 2024]
  for (age in names(ages)) {
    alive <- summary(curve, times = ages[[age]])
    risk <- c(`1_month` = "neonatal", `1_year` = "infant", `5_years` = "under_five")[[age]]
    figures <- with(alive, list(surv, lower, upper, 1000 * (1 - surv), n.event))
    names(figures) <- c(paste0("survival_", age, c("", "_lower", "_upper")), paste0(risk, c("", "_deaths")))
    do.call(say, c("cohorts", key, figures))
  }
}

# Characteristics of events -----------------------------------------------------------------------

or_unknown <- function(values) ifelse(is.na(values), "unknown", values)
everyone <- lived(episodes, 0)
forms <- form("deaths")
places <- table(or_unknown(forms$place_of_death[
  match(paste(deaths$person_id, deaths$end_date), paste(forms$person_id, forms$death_date))
]))
for (name in names(places)) say_rate("place-of-death", name, "deaths", places[[name]], everyone)

delivered_at <- function(child) or_unknown(outcomes$place_of_delivery[match(child, outcomes$child_id)])
for (where in unique(or_unknown(births$place_of_delivery))) {
  own <- subset(births, or_unknown(place_of_delivery) == where & outcome %in% c("live_birth", "stillbirth"))
  died <- subset(deaths, delivered_at(person_id) == where)
  still <- sum(own$outcome == "stillbirth")
  early <- with(died, sum(end_date - birth_date < 7 & person_id %in% outcomes$child_id))
  say("place-of-delivery", where,
    total_births = nrow(own), stillbirths = still, early_neonatal_deaths = early,
    perinatal_rate = 1000 * (still + early) / nrow(own)
  )
  bands <- narrow[narrow <= 1]
  rates <- count(died, bands) / lived(subset(episodes, delivered_at(person_id) == where), bands)
  say("born-at", where, infant = 1000 * (1 - exp(-sum(diff(bands) * head(rates, -1)))))
}

migrants <- with(episodes, c(
  paste("in", person_id, start_date)[start_event %in% "in_migration" & in_period(start_date)],
  paste("out", person_id, end_date)[end_event %in% "out_migration" & in_period(end_date)]
))
moved <- moves[match(migrants, with(moves, paste(direction, person_id, migration_date))), ]
ways <- table(paste(moved$direction, or_unknown(moved$transport)))
for (name in names(ways)) say_rate("transport", name, "migrants", ways[[name]], everyone)

# Completeness ------------------------------------------------------------------------------------

# Each of the demo's villages has one worker. A birth is that of the home where the mother was the day before.
villages <- form("villages")
episodes$worker <- villages$worker[match(episodes$village, villages$village)]
either <- function(first, second) ifelse(is.na(first), second, first)
stay <- with(live, either(episode_on(mother_id, outcome_date - 1), episode_on(mother_id, outcome_date)))
stay <- either(stay, match(live$child_id, episodes$person_id))
bands <- c(0, 1, 5, seq(15, 40, 5), 50, 65, 75)
band <- band_of(of_person(live$mother_id, "birth_date"), live$outcome_date, bands)
born <- sapply(split(band, episodes$worker[stay]), tabulate, length(bands))
years <- sapply(split(subset(episodes, sex == "female"), ~worker), lived, bands)
short <- which.min(colSums(born) / colSums(years * rowSums(born) / rowSums(years)))
weights <- years[, short] / rowSums(years[, -short])
expected <- sum(weights * rowSums(born[, -short]))
missing <- expected - sum(born[, short])
in_each_home <- table(paste(episodes$village, episodes$household)[stay])
margin <- 1.96 * sqrt(sum(in_each_home^2) / nrow(live) * (expected + sum(weights^2 * rowSums(born[, -short]))))
say("completeness", "births",
  found = sum(born[, short]), expected = expected, missing = missing,
  missing_lower = missing - margin, missing_upper = missing + margin,
  missing_percent = 100 * missing / (nrow(live) + missing), adjusted_rate = 1000 * (nrow(live) + missing) / everyone
)

# A pregnancy counts by its last report, if the woman was resident when it was due and 14 days later.
reports <- form("pregnancy_reports")
reports <- reports[order(reports$mother_id, reports$report_date), ]
reports$expected_date <- with(reports, either(
  expected_date, either(lmp_date + 280, report_date + 280 - 30 * as.numeric(months_pregnant))
))
reports$limit <- pmin(reports$report_date + 308, reports$expected_date + 150, na.rm = TRUE)
reports$expected_date <- either(reports$expected_date, reports$report_date + 280)
ended <- with(reports, outcomes$outcome_date[latest(mother_id, limit, outcomes$mother_id, outcomes$outcome_date)])
reports$outcome <- ifelse(!is.na(ended) & reports$report_date <= ended + 28, ended, Inf)
following <- with(reports, ave(report_date, paste(mother_id, outcome), FUN = function(day) c(day[-1], Inf)))
was_here <- function(id, day) !is.na(either(episode_on(id, day), episode_on(id, day - 1)))
due <- subset(reports, following > limit & in_period(expected_date) & expected_date + 14 <= last)
due <- subset(due, was_here(mother_id, expected_date) & was_here(mother_id, expected_date + 14))
say("no-outcome", "", count = sum(due$outcome == Inf), out_of = nrow(due))

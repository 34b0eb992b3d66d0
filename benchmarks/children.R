# The children's export, worked out a child at a time from a synthetic site's raw forms. It uses no code and
# no output of dss, but for the list of the rows that dss holds.
#
#     Rscript children.R FORMS HELD.csv LAST_DAY OUT.csv
#
# It handles what the simulator writes: exact dates, and villages that are all covered throughout.

arguments <- commandArgs(trailingOnly = TRUE)
held <- read.csv(arguments[2])
after_last <- as.Date(arguments[3]) + 1
YOUNGEST_MOTHER <- 12

form <- function(name, dated = TRUE) {
  file <- paste0(name, ".csv")
  rows <- read.csv(file.path(arguments[1], file), colClasses = "character", na.strings = "")
  rows <- rows[!(seq_len(nrow(rows)) + 1) %in% held$row[held$file == file], ]
  if (dated) rows$day <- as.Date(rows[[1]])
  rows
}
census <- form("census")
outcomes <- form("births")
deaths <- form("deaths")
moves <- form("migrations")
exits <- form("exits")
visits <- form("visits")
villages <- form("villages", dated = FALSE)
births <- outcomes[outcomes$outcome == "live_birth", ]

years_on <- function(day, years) {
  parts <- as.POSIXlt(day)
  parts$year <- parts$year + years
  as.Date(parts)
}
completed_years <- function(born, day) {
  (as.integer(format(day, "%Y%m%d")) - as.integer(format(born, "%Y%m%d"))) %/% 10000
}
of_each <- function(rows, id) list2env(split(rows, id))

# Someone with only an age was born in the middle of the days that would give it.
latest <- years_on(census$day, -as.integer(census$age))
earliest <- years_on(census$day, -as.integer(census$age) - 1) + 1
census$born <- as.Date(census$birth_date)
census$precision <- ifelse(is.na(census$born), "age", "day")
census$born[is.na(census$born)] <- (earliest + as.integer(latest - earliest) %/% 2)[is.na(census$born)]
arrivals <- moves[moves$direction == "in" & !is.na(moves$birth_date), ]
people <- rbind(
  with(births, data.frame(id = child_id, born = day, precision = "day", mother_id, has_form = TRUE)),
  with(arrivals, data.frame(id = person_id, born = as.Date(birth_date), precision = "day", mother_id, has_form = FALSE)),
  with(census, data.frame(id = person_id, born, precision, mother_id, has_form = FALSE))
)
people <- people[!duplicated(people$id), ]
person <- of_each(people, people$id)
children_of <- of_each(people, people$mother_id)

# Each life, as its forms in order.
steps <- function(rows, id, event) {
  stated <- function(name) if (name %in% names(rows)) rows[[name]] else NA
  data.frame(
    id, day = rows$day, event, village = stated("village"), household = stated("household"),
    wealth = stated("wealth"), education = stated("education"), count = as.integer(stated("children_ever_born"))
  )
}
lives <- rbind(
  steps(births, births$child_id, "birth"),
  steps(census, census$person_id, "census"),
  steps(moves, moves$person_id, moves$direction),
  steps(exits, exits$person_id, "exit"),
  steps(deaths, deaths$person_id, "death")
)
lives <- lives[order(lives$day, match(lives$event, c("birth", "census", "in", "internal", "out", "exit", "death"))), ]
life_of <- of_each(lives, lives$id)
outcomes_of <- of_each(outcomes, outcomes$mother_id)
visits_to <- of_each(visits[!is.na(visits$wealth), ], visits$household[!is.na(visits$wealth)])
ENTRIES <- c("birth", "census", "in")
ENDS <- c(out = "out_migration", exit = "exit", death = "death")

last_stated <- function(values) tail(c(NA, values[!is.na(values)]), 1)

# A baby lives with its mother, who may herself have been born in the site.
home_on <- function(id, day) {
  life <- life_of[[id]]
  life <- life[life$day <= day & life$event %in% c(ENTRIES, "internal"), ]
  step <- life[nrow(life), ]
  if (step$event == "birth") home_on(person[[id]]$mother_id, step$day) else step
}

survival_of <- function(id) {
  life <- if (!is.na(id)) life_of[[id]]
  if (is.null(life)) return(list(died = NA, alive_until = NA))
  last <- life[nrow(life), ]
  list(
    died = if (last$event == "death") format(last$day) else NA,
    alive_until = format(if (last$event %in% names(ENDS)) last$day else after_last)
  )
}

# Her live births before a day, and the days since the last of them: each NA unless it is sure.
history_of <- function(id, day) {
  life <- life_of[[id]]
  hers <- outcomes_of[[id]]
  known <- children_of[[id]]
  entered <- function(on) max(life$day[life$event %in% ENTRIES & life$day < on], on - 1e6)
  if (entered(day) < day - 1e5) return(list(earlier = NA, interval = NA))

  # Walk through her forms, with `unseen` as her live births that the register lacks.
  unseen <- NA
  most <- 0
  counted <- last_surplus <- NA
  take <- function(count, on) {
    found <- count - sum(known$born <= on)
    unseen <<- if (found >= most) found else NA
    most <<- max(most, found)
    counted <<- on
  }
  unseen_at <- list()
  doubted <- as.Date(NA)
  days <- sort(unique(c(life$day, hers$day, known$born)))
  for (today in as.list(days[days <= day])) {
    delivery <- hers[hers$day == today, ]
    if (nrow(delivery)) {
      before <- hers[hers$day < today, ]
      if (length(unique(before$day)) == as.integer(delivery$previous_pregnancies[1])) {
        take(sum(before$outcome == "live_birth"), today - 1)
      }
      # Living children or pregnancies that the register cannot account for show what it missed.
      surplus <- as.integer(delivery$living_children[1]) - sum(known$born < today)
      stated <- as.integer(c(tail(before$previous_pregnancies, 1), delivery$previous_pregnancies[1]))
      if (isTRUE(surplus > last_surplus) || isTRUE(diff(stated) > 1)) {
        doubted <- max(doubted, max(before$day), na.rm = TRUE)
        if (!isTRUE(counted > max(before$day))) unseen <- NA
      }
      if (isTRUE(surplus > unseen)) {
        unseen <- NA
        if (is.na(last_surplus)) doubted <- today - 1
      }
      last_surplus <- surplus
      unseen_at[[format(today)]] <- unseen
    }
    for (place in which(life$day == today & life$event %in% ENTRIES)) {
      unseen <- NA
      if (today < years_on(person[[id]]$born, YOUNGEST_MOTHER)) take(0, today)
      if (!is.na(life$count[place])) take(life$count[place], today)
    }
    if (any(known$born == today & !known$has_form)) {
      unseen <- NA
      doubted <- today
    }
  }
  unseen <- unseen_at[[format(day)]]
  elder <- known[known$born < day, ]
  if (!nrow(elder)) return(list(earlier = unseen, interval = NA))
  youngest <- elder[which.max(elder$born), ]
  unseen_between <- unseen - if (youngest$has_form) unseen_at[[format(youngest$born)]] else NA
  was_followed <- youngest$born >= entered(day) && !isTRUE(doubted >= youngest$born)
  is_sure <- isTRUE(unseen == 0) || isTRUE(unseen_between == 0) || (was_followed && is.na(unseen_between))
  list(
    earlier = nrow(elder) + unseen,
    interval = if (is_sure && youngest$precision == "day") as.integer(day - youngest$born) else NA
  )
}

row_of <- function(birth) {
  life <- life_of[[birth$child_id]]
  ending <- life[life$event %in% names(ENDS), ][1, ]
  end <- if (is.na(ending$day)) after_last else ending$day
  died <- isTRUE(ending$event == "death")
  days <- as.integer(end - birth$day)
  home <- home_on(birth$mother_id, birth$day)
  delivery <- subset(outcomes_of[[birth$mother_id]], day == birth$day)
  history <- history_of(birth$mother_id, birth$day)
  mother <- survival_of(birth$mother_id)
  father <- survival_of(birth$father_id)
  her_forms <- subset(life_of[[birth$mother_id]], day <= birth$day)
  seen <- visits_to[[home$household]]
  wealths <- rbind(her_forms[c("day", "wealth")], seen[seen$day <= birth$day, c("day", "wealth")])
  data.frame(
    person_id = birth$child_id, sex = birth$sex, birth_date = birth$day, birth_precision = "day",
    village = home$village, area = villages$area[villages$village == home$village], household = home$household,
    start_date = birth$day, end_date = end, end_event = if (is.na(ending$day)) "ongoing" else ENDS[[ending$event]],
    died = as.integer(died), cause = if (died) deaths$cause[deaths$person_id == birth$child_id] else NA,
    death_precision = if (died) "day" else NA,
    entry_age = 0, exit_age = max(days, 0.5) / 365.25, person_days = days,
    birth_order = history$earlier + match(birth$child_id, na.omit(delivery$child_id)),
    preceding_interval_days = history$interval, plurality = nrow(delivery),
    previous_pregnancies = birth$previous_pregnancies, living_children = birth$living_children,
    mother_id = birth$mother_id, mother_age = completed_years(person[[birth$mother_id]]$born, birth$day),
    mother_birth_precision = person[[birth$mother_id]]$precision,
    mother_death_date = mother$died, mother_death_precision = if (is.na(mother$died)) NA else "day",
    mother_alive_until = mother$alive_until,
    father_id = birth$father_id, father_death_date = father$died,
    father_death_precision = if (is.na(father$died)) NA else "day", father_alive_until = father$alive_until,
    compound = NA, education = NA, wealth = birth$wealth,
    mother_education = last_stated(her_forms$education),
    mother_wealth = last_stated(wealths$wealth[order(wealths$day)])
  )
}

rows <- lapply(seq_len(nrow(births)), function(place) row_of(births[place, ]))
write.csv(do.call(rbind, rows), arguments[4], row.names = FALSE, na = "")

"""What the field sends: the cells of paper forms, and an ODK server's exports."""

from dataclasses import replace

from tests.histories.model.rows import DATES, Row

SEXES = {"W": "female", "X": "female", "G": "female", "M": "male", "N": "male"}
BORN = {"W": "1975-06-15", "X": "1975-06-15", "G": "1984-01-01", "M": "1970-03-01", "N": "1970-03-01"}
DOUBLES = [("W", "X"), ("M", "N"), ("X", "W")]
NEW_IDS = [("W", "Y"), ("W", "Y"), ("X", "Y"), ("M", "Z"), ("Y", "W"), ("W", "X"), ("C", "Z")]
LIKE = {"Y": "W", "Z": "M"}
"""Ids that come by renumbering, and whom the forms that give them describe."""
DAYS = ["2001-01-10", "2001-02-05", "2001-06-10", "2002-01-10", "2002-06-05", "2003-02-05"]


class Field:
    """Few people, days and homes, so that rows often meet."""

    def __init__(self, dice, mix):
        self.dice, self.mix = dice, mix

    def optional(self, cells, chance):
        return cells if not self.mix.leaves_blanks or self.dice.random() < chance else {}

    def described(self, person):
        cells = {
            "person_id": person,
            "sex": SEXES.get(LIKE.get(person, person), "male"),
            "birth_date": BORN.get(LIKE.get(person, person), DAYS[0]),
        }
        if self.mix.leaves_blanks:
            cells["sex"] = self.dice.choices([cells["sex"], "unknown", "male"], [12, 1, 1])[0]
            cells |= self.optional({"name": self.dice.choice(["Rina", "Mina"])}, 0.2)
        return cells

    def first_census(self):
        home = {"census_date": "2000-01-01", "village": "A", "household": "H1"}
        return [home | self.described(person) for person in SEXES if self.dice.random() < self.mix.enumerated]

    def cells(self, form):
        pick = self.dice.choice
        person, woman, man = pick(self.mix.people), pick(self.mix.women), pick("MMNW")
        day = {DATES[form]: pick(DAYS) if self.dice.random() < 0.92 else pick(DAYS)[:8] + "32"}
        home = dict(zip(("village", "household"), pick(self.mix.homes), strict=True))
        if form == "census":
            return day | pick([{}, {"census_date": "2000-01-01"}]) | home | self.described(person)
        if form == "visits":
            return day | home | {"result": "completed"} | self.optional({"head_id": person}, 0.75)
        if form == "births":
            child = {
                "outcome": "live_birth",
                "child_id": pick("CCD"),
                "sex": pick(["male", "male", "unknown"]),
            }
            return day | {"mother_id": woman} | pick([child, {"outcome": "stillbirth"}])
        if form == "marriages":
            couple = {"groom_id": man, "bride_id": woman} if man != woman else {"bride_id": woman}
            return day | pick([couple, {"bride_id": woman}, {"groom_id": man}])
        if form == "deaths":
            return day | {"person_id": person} | self.optional({"cause": pick(["fever", "stroke"])}, 0.67)
        if form == "exits":
            withdraws = self.mix.withdrawing and self.dice.random() < self.mix.withdrawing
            return day | {"person_id": person} | ({"withdrew_consent": "yes"} if withdraws else {})
        move = day | {"person_id": person, "direction": pick(["out", "out", "in", "in", "internal"])}
        if move["direction"] != "out":
            move["village"] = home["village"]
            move |= self.optional({"household": home["household"]}, 0.8)
        if move["direction"] == "in":
            move |= self.optional(self.described(person), self.mix.described)
        return move

    def edited(self, form, cells):
        other = self.cells(form)
        names = (DATES[form], DATES[form], "person_id", "cause", "head_id")
        name = self.dice.choice([name for name in names if name in other])
        # A birth date goes with its id.
        return other if name == "person_id" and "birth_date" in cells else cells | {name: other[name]}


class Server:
    """One form in ODK Central. It keeps an export of each state that it has been in."""

    def __init__(self, form, field):
        self.form, self.field, self.dice = form, field, field.dice
        self.exports = [[]]

    def work(self, sent):
        """Something is submitted, edited or reviewed. A new submission may repeat cells that were `sent`."""
        rows = list(self.exports[-1])
        what = (
            self.dice.choice(["submit", "submit", "edit", "edit", "review", "review"]) if rows else "submit"
        )
        if what == "submit":
            is_repeat = sent and self.dice.random() < 0.15
            cells = self.dice.choice(sent) if is_repeat else self.field.cells(self.form)
            rows.append(Row(self.form, cells, submission=f"uuid:{self.form}{len(rows)}"))
        else:
            place = self.dice.randrange(len(rows))
            rows[place] = self.edited(rows[place]) if what == "edit" else self.reviewed(rows[place])
        self.exports.append(rows)

    def edited(self, row):
        cells = self.field.edited(self.form, row.cells)
        return replace(row, cells=cells, version=row.version + 1, review="edited")

    def reviewed(self, row):
        if row.is_rejected:
            return replace(row, review=self.dice.choice(["approved", "hasIssues"]))
        return replace(row, review=self.dice.choices(["rejected", "approved"], [6, 1])[0])

"""An OpenHDS database, kept as its server would keep it, and exported. It shares no code with the reader."""

import csv
import hashlib
from collections import defaultdict
from datetime import date, timedelta

AUDIT = "uuid deleted insertDate voidDate voidReason status statusMessage"
BY = "insertBy_uuid voidBy_uuid collectedBy_uuid"
COLUMNS = {
    "death": f"{AUDIT} ageAtDeath deathCause deathDate deathPlace {BY} individual_uuid visitDeath_uuid",
    "fieldworker": "uuid deleted extId firstName lastName passwordHash",
    "individual": (
        f"{AUDIT} dob dobAspect extId firstName gender lastName middleName {BY} father_uuid mother_uuid"
    ),
    "inmigration": (
        f"{AUDIT} migType origin reason recordedDate unknownIndividual {BY} individual_uuid residency_uuid "
        "visit_uuid"
    ),
    "location": f"{AUDIT} extId locationName locationType {BY} locationLevel_uuid",
    "locationhierarchy": "uuid extId name level_uuid parent_uuid",
    "locationhierarchylevel": "uuid keyIdentifier name",
    "membership": f"{AUDIT} bIsToA endDate endType startDate startType {BY} individual_uuid socialGroup_uuid",
    "outcome": "uuid type child_uuid childMembership_uuid",
    "outmigration": f"{AUDIT} destination reason recordedDate {BY} individual_uuid residency_uuid visit_uuid",
    "pregnancyobservation": f"{AUDIT} expectedDeliveryDate recordedDate {BY} mother_uuid",
    "pregnancyoutcome": (
        f"{AUDIT} childEverBorn numberOfLiveBirths outcomeDate {BY} father_uuid mother_uuid visit_uuid"
    ),
    "pregnancyoutcome_outcome": "pregnancyoutcome_uuid outcomes_uuid",
    "relationship": f"{AUDIT} aIsToB endDate endType startDate {BY} individualA_uuid individualB_uuid",
    "residency": f"{AUDIT} endDate endType startDate startType {BY} individual_uuid location_uuid",
    "round": "uuid endDate remarks roundNumber startDate",
    "socialgroup": f"{AUDIT} extId groupName groupType {BY} groupHead_uuid",
    "visit": f"{AUDIT} extId roundNumber visitDate {BY} visitLocation_uuid realVisit",
}
NOBODY = "Unknown Individual"
HASH = "$2a$10$neverToBeRead"
STYLES = ("workbench", "batch", "outfile", "quoted", "python")


class Database:
    def __init__(self):
        self.tables = {name: [] for name in COLUMNS}
        self.added = defaultdict(dict)
        self.insert("individual", uuid=NOBODY, extId="UNK", gender="MALE", dob="1900-12-19")
        self.insert("locationhierarchy", uuid="hierarchy_root", extId="HIERARCHY_ROOT", name="")
        self.insert("locationhierarchylevel", uuid="level1", keyIdentifier="1", name="District")
        self.insert("locationhierarchylevel", uuid="level2", keyIdentifier="2", name="Village")
        self.insert("fieldworker", uuid="UnknownFieldWorker", extId="UNK", passwordHash=HASH)

    def insert(self, table, **row):
        """A column that OpenHDS does not have becomes one of the site's own."""
        if table != "pregnancyoutcome_outcome":
            row.setdefault("uuid", hashlib.md5(f"{table}{len(self.tables[table])}".encode()).hexdigest())
        self.added[table] |= dict.fromkeys(row)
        self.tables[table].append(row)
        return row

    def columns(self, table):
        return list(dict.fromkeys([*COLUMNS[table].split(), *self.added[table]]))

    def export(self, folder, style="workbench"):
        folder.mkdir(parents=True)
        for table, rows in self.tables.items():
            columns = self.columns(table)
            usual = {"deleted": False, "status": "A", "insertDate": "2025-01-01", "insertBy_uuid": "User 1"}
            usual["collectedBy_uuid"] = "UnknownFieldWorker"
            cells = ([row.get(name, usual.get(name)) for name in columns] for row in rows)
            with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
                _write(file, style, columns, cells, is_empty=not rows)
        return folder


def _write(file, style, columns, rows, is_empty):
    def each(null, no, yes, text):
        for row in rows:
            yield [null if c is None else no if c is False else yes if c is True else text(c) for c in row]

    def escaped(tab, newline):
        return lambda text: text.replace("\\", "\\\\").replace("\t", tab).replace("\n", newline)

    if style == "batch":
        file.write("" if is_empty else "\t".join(columns) + "\n")
        file.writelines("\t".join(row) + "\n" for row in each("NULL", "\\0", "\1", escaped("\\t", "\\n")))
    elif style == "outfile":
        file.writelines("\t".join(row) + "\n" for row in each("\\N", "\\0", "\1", escaped("\\\t", "\\\n")))
    elif style == "quoted":
        writer = csv.writer(file, delimiter=";", quoting=csv.QUOTE_ALL)
        writer.writerows([[name.upper() for name in columns], *each("NULL", "\0", "\1", str)])
    elif style == "python":
        csv.writer(file).writerows([columns, *each("", "b'\\x00'", "b'\\x01'", str)])
    else:
        csv.writer(file, lineterminator="\n").writerows([columns, *each("NULL", "0", "1", str)])


RELATIONS = {"head": "1", "spouse": "2", "child": "3", "sibling": "4", "parent": "5", "grandchild": "6"}
OUTCOMES = {"live_birth": "LBR", "stillbirth": "SBR", "miscarriage": "MIS", "induced_abortion": "ABT"}
DAILY_ORDER = (
    *("census", "in", "internal", "births", "marriages", "divorces", "pregnancy_reports"),
    *("out", "exits", "deaths", "visits"),
)


class Clerk:
    """Enters a simulated site's forms, day by day."""

    def __init__(self, forms):
        self.db, self.forms = (
            Database(),
            {
                name: [
                    {key: cell for key, cell in row.items() if isinstance(cell, str)}
                    for row in rows.to_dict("records")
                ]
                for name, rows in forms.items()
                if name != "contraception"
            },
        )
        self.people, self.houses, self.groups, self.villages = {}, {}, {}, {}
        self.residency, self.membership, self.deliveries = {}, {}, {}
        self.unions, self.members = defaultdict(list), defaultdict(set)
        self.last_house = {}

    def entered(self, until="9999"):
        areas = {}
        for row in self.forms["villages"]:
            if (area := row["area"]) not in areas:
                areas[area] = self.db.insert(
                    "locationhierarchy",
                    extId=area,
                    name=area.title(),
                    level_uuid="level1",
                    parent_uuid="hierarchy_root",
                )
            self.villages[row["village"]] = self.db.insert(
                "locationhierarchy",
                extId=row["village"],
                name=f"Village {row['village']}",
                level_uuid="level2",
                parent_uuid=areas[area]["uuid"],
            )["uuid"]
        for row in self.forms.get("rounds", ()):
            self.db.insert(
                "round", roundNumber=row["round"], startDate=row["start_date"], endDate=row["end_date"]
            )
        events = [
            (next(iter(row.values())), DAILY_ORDER.index(row.get("direction", name)), row)
            for name, rows in self.forms.items()
            if name not in ("villages", "rounds")
            for row in rows
        ]
        for day, kind, row in sorted(events, key=lambda event: event[:2]):
            if day <= until:
                getattr(self, f"enter_{DAILY_ORDER[kind]}")(day, row)
        return self.db

    def key(self, person):
        return hashlib.md5(person.encode()).hexdigest() if person else NOBODY

    def individual(self, person, day, row):
        if person not in self.people:
            first, _, last = row.get("name", "").partition(" ")
            born = row.get("birth_date") or f"{int(day[:4]) - int(row['age'])}"
            self.people[person] = self.db.insert(
                "individual",
                uuid=self.key(person),
                extId=person,
                firstName=first,
                lastName=last,
                gender=row["sex"][0].upper(),
                dob=f"{born}-06-15"[:10],
                dobAspect="1" if len(born) == 10 else "2",
                mother_uuid=self.key(row.get("mother_id")),
                father_uuid=self.key(row.get("father_id")),
            )

    def house(self, row):
        home = row["village"], row["household"]
        if home not in self.houses:
            self.houses[home] = self.db.insert(
                "location", extId=home[1], locationLevel_uuid=self.villages[home[0]]
            )
            self.groups[self.houses[home]["uuid"]] = self.db.insert(
                "socialgroup", extId=f"{home[0]}{home[1]}00", groupType="FAM"
            )
        return self.houses[home]["uuid"]

    def join(self, person, day, house, relation):
        group = self.groups[house]
        self.membership[person] = self.db.insert(
            "membership",
            individual_uuid=self.key(person),
            socialGroup_uuid=group["uuid"],
            startDate=day,
            bIsToA=relation,
            endType="NA",
        )
        if relation == "1":
            group["groupHead_uuid"] = self.key(person)

    def begin(self, person, day, house, how, relation):
        self.residency[person] = self.db.insert(
            "residency",
            individual_uuid=self.key(person),
            location_uuid=house,
            startDate=day,
            startType=how,
            endType="NA",
        )
        self.members[house].add(person)
        self.last_house[person] = house
        self.join(person, day, house, RELATIONS.get(relation, "8"))

    def end(self, person, day, how):
        self.members[self.last_house[person]].remove(person)
        for row in (self.residency[person], self.membership[person]):
            row.update(endDate=day, endType=how)

    def unite(self, wife, husband, day):
        union = self.db.insert(
            "relationship",
            individualA_uuid=self.key(wife),
            individualB_uuid=self.key(husband),
            aIsToB="2",
            startDate=day,
            endType="NA",
        )
        for person in filter(None, (wife, husband)):
            self.unions[person].append(union)
        return union

    def open_union(self, wife, husband):
        pair = self.key(wife), self.key(husband)
        for union in self.unions[wife or husband]:
            if union["endType"] == "NA" and (union["individualA_uuid"], union["individualB_uuid"]) == pair:
                return union
        return None

    def enter_census(self, day, row):
        self.individual(row["person_id"], day, row)
        self.begin(row["person_id"], day, self.house(row), "ENU", row["relation"])
        if "spouse_id" in row:
            self.unite(row["person_id"], row["spouse_id"], day)

    def enter_in(self, day, row, kind="EXTERNAL_INMIGRATION"):
        person = row["person_id"]
        self.individual(person, day, row)
        self.begin(person, day, self.house(row), "IMG", row["relation"])
        self.db.insert(
            "inmigration",
            individual_uuid=self.key(person),
            residency_uuid=self.residency[person]["uuid"],
            recordedDate=day,
            migType=kind,
            reason=row.get("reason"),
        )

    def enter_out(self, day, row):
        person = row["person_id"]
        self.end(person, day, "OMG")
        self.db.insert(
            "outmigration",
            individual_uuid=self.key(person),
            residency_uuid=self.residency[person]["uuid"],
            recordedDate=day,
            reason=row.get("reason"),
        )

    def enter_internal(self, day, row):
        self.enter_out(row.get("left_date", day), row)
        self.enter_in(day, row, "INTERNAL_INMIGRATION")

    def enter_exits(self, day, row):
        self.end(row["person_id"], day, "NA")

    def enter_deaths(self, day, row):
        person = row["person_id"]
        self.end(person, day, "DTH")
        self.db.insert("death", individual_uuid=self.key(person), deathDate=day, deathCause=row.get("cause"))
        for union in self.unions[person]:
            if union["endType"] == "NA":
                union.update(endDate=day, endType="DTH")

    def enter_births(self, day, row):
        mother, child = row["mother_id"], row.get("child_id")
        if (mother, day) not in self.deliveries:
            self.deliveries[mother, day] = self.db.insert(
                "pregnancyoutcome",
                mother_uuid=self.key(mother),
                father_uuid=self.key(row.get("father_id")),
                outcomeDate=day,
            )["uuid"]
        if child:
            self.individual(child, day, row | {"birth_date": day})
            self.begin(child, day, self.last_house[mother], "BIR", "child")
        outcome = self.db.insert(
            "outcome", type=OUTCOMES[row["outcome"]], child_uuid=child and self.key(child)
        )
        self.db.insert(
            "pregnancyoutcome_outcome",
            pregnancyoutcome_uuid=self.deliveries[mother, day],
            outcomes_uuid=outcome["uuid"],
        )

    def enter_marriages(self, day, row):
        self.unite(row.get("bride_id"), row.get("groom_id"), day)

    def enter_divorces(self, day, row):
        couple = row.get("wife_id"), row.get("husband_id")
        union = self.open_union(*couple) or self.unite(*couple, row.get("marriage_date", "2000-01-01"))
        union.update(endDate=day, endType="DIV")

    def enter_pregnancy_reports(self, day, row):
        due = row.get("expected_date") or str(date.fromisoformat(day) + timedelta(100))
        self.db.insert(
            "pregnancyobservation",
            mother_uuid=self.key(row["mother_id"]),
            recordedDate=day,
            expectedDeliveryDate=due,
        )

    def enter_visits(self, day, row):
        house, head = self.house(row), row.get("head_id")
        self.db.insert(
            "visit",
            visitLocation_uuid=house,
            visitDate=day,
            roundNumber=row["round"],
            realVisit="0" if row["result"] == "completed" else "1",
            collectedBy_uuid=row["worker"],
        )
        if head in self.members[house] and self.groups[house].get("groupHead_uuid") != self.key(head):
            # As OpenHDS changes a head: it voids the group's memberships, and makes new ones.
            for person in sorted(self.members[house]):
                self.membership[person].update(deleted=True, endDate=day, endType="DHH")
                self.join(person, day, house, "1" if person == head else "8")

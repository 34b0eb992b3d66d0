"""OpenHDS's tables and codes, as version 1.6 of its server installs them."""

from dataclasses import dataclass

SOURCE = "OpenHDS"
"""What the register calls the database, as it calls a workbook by its file's name."""
UNKNOWN_PERSON = "Unknown Individual"
UNKNOWN_WORKER = "UnknownFieldWorker"
HIERARCHY_ROOT = "hierarchy_root"
"""The keys of three dummy rows."""

_AUDITED = "uuid deleted insertDate voidDate voidReason status statusMessage"
_BY = "insertBy_uuid voidBy_uuid collectedBy_uuid"


@dataclass(frozen=True)
class Schema:
    installed: str
    """Its columns, in the order of an export with no header."""
    needed: str
    optional: str = ""

    @property
    def read(self) -> list[str]:
        voiding = ["deleted", "voidDate", "status"] if "deleted" in self.installed.split() else []
        return list(dict.fromkeys([*self.needed.split(), *self.optional.split(), *voiding]))

    def name_of(self, header: str) -> str | None:
        """Our name for a column; a site's own column keeps its header. None for one that is not read."""
        known = {name.lower(): name for name in self.read}
        is_passed_over = header.lower() in self.installed.lower().split()
        return known.get(header.lower(), None if is_passed_over else header)

    def lacking(self, headers: list[str]) -> list[str]:
        present = {header.lower() for header in headers}
        return [name for name in self.needed.split() if name.lower() not in present]


TABLES = {
    "individual": Schema(
        f"{_AUDITED} dob dobAspect extId firstName gender lastName middleName {_BY} father_uuid mother_uuid",
        "uuid extId gender dob",
        "dobAspect firstName middleName lastName mother_uuid father_uuid insertDate",
    ),
    "residency": Schema(
        f"{_AUDITED} endDate endType startDate startType {_BY} individual_uuid location_uuid",
        "uuid individual_uuid location_uuid startDate startType endDate endType",
    ),
    "inmigration": Schema(
        f"{_AUDITED} migType origin reason recordedDate unknownIndividual {_BY} individual_uuid "
        "residency_uuid visit_uuid",
        "uuid individual_uuid recordedDate migType",
        "residency_uuid origin reason",
    ),
    "outmigration": Schema(
        f"{_AUDITED} destination reason recordedDate {_BY} individual_uuid residency_uuid visit_uuid",
        "uuid individual_uuid recordedDate",
        "residency_uuid destination reason",
    ),
    "death": Schema(
        f"{_AUDITED} ageAtDeath deathCause deathDate deathPlace {_BY} individual_uuid visitDeath_uuid",
        "uuid individual_uuid deathDate",
        "deathCause deathPlace",
    ),
    "pregnancyobservation": Schema(
        f"{_AUDITED} expectedDeliveryDate recordedDate {_BY} mother_uuid",
        "uuid mother_uuid recordedDate",
        "expectedDeliveryDate",
    ),
    "pregnancyoutcome": Schema(
        f"{_AUDITED} childEverBorn numberOfLiveBirths outcomeDate {_BY} father_uuid mother_uuid visit_uuid",
        "uuid mother_uuid outcomeDate",
        "father_uuid",
    ),
    "outcome": Schema("uuid type child_uuid childMembership_uuid", "uuid type child_uuid"),
    "pregnancyoutcome_outcome": Schema(
        "pregnancyoutcome_uuid outcomes_uuid", "outcomes_uuid pregnancyoutcome_uuid"
    ),
    "relationship": Schema(
        f"{_AUDITED} aIsToB endDate endType startDate {_BY} individualA_uuid individualB_uuid",
        "uuid individualA_uuid individualB_uuid aIsToB startDate endDate endType",
    ),
    "socialgroup": Schema(
        f"{_AUDITED} extId groupName groupType {_BY} groupHead_uuid", "uuid extId groupHead_uuid", "groupType"
    ),
    "membership": Schema(
        f"{_AUDITED} bIsToA endDate endType startDate startType {_BY} individual_uuid socialGroup_uuid",
        "uuid individual_uuid socialGroup_uuid bIsToA startDate endDate",
        "endType",
    ),
    "visit": Schema(
        f"{_AUDITED} extId roundNumber visitDate {_BY} visitLocation_uuid realVisit",
        "uuid visitLocation_uuid visitDate",
        "roundNumber realVisit collectedBy_uuid",
    ),
    "round": Schema(
        "uuid endDate remarks roundNumber startDate", "uuid roundNumber startDate endDate", "remarks"
    ),
    # The server adds the position's columns when it first starts.
    "location": Schema(
        f"{_AUDITED} extId locationName locationType {_BY} locationLevel_uuid",
        "uuid extId locationLevel_uuid",
        "locationType latitude longitude accuracy altitude",
    ),
    "locationhierarchy": Schema(
        "uuid extId name level_uuid parent_uuid", "uuid extId name parent_uuid", "level_uuid"
    ),
    "locationhierarchylevel": Schema("uuid keyIdentifier name", "uuid name"),
}
"""No other table is ever opened. Those of users and field workers hold their passwords' hashes."""
ESSENTIAL = ("individual", "residency", "location", "locationhierarchy")
OF_OUTCOMES = ("pregnancyoutcome", "outcome", "pregnancyoutcome_outcome")
DATES = (
    *("dob", "startDate", "endDate", "recordedDate", "deathDate"),
    *("expectedDeliveryDate", "outcomeDate", "visitDate"),
)

CODES = {
    "sex": {"m": "male", "f": "female"},
    "start_event": {"enu": "enumeration", "bir": "birth", "img": "in"},
    "end_event": {"na": "ongoing", "omg": "out", "dth": "death"},
    "outcome": {"lbr": "live_birth", "sbr": "stillbirth", "mis": "miscarriage", "abt": "induced_abortion"},
    "relation": {
        "1": "head",
        "2": "spouse",
        "3": "child",
        "4": "sibling",
        "5": "parent",
        "6": "grandchild",
        "7": "unrelated",
        "8": "other_relative",
        "9": "",
    },
    # A relationship's type, and how it ended.
    "marital_status": {
        "1": "single",
        "2": "married",
        "3": "divorced",
        "4": "widowed",
        "5": "married",
        "na": "",
        "div": "divorced",
        "dth": "widowed",
    },
    "result": {"0": "completed", "1": "vacant"},
}
"""Under the names that a map's [codes] has for them."""

"""What a worker is told on the tablet, and what a supervisor is told of a form that was set aside."""

RECEIPTS = {
    "received": "The office has this visit.",
    "unreadable": "The office has this form, but cannot read it. Please tell your supervisor.",
    "other_content": (
        "The office has this visit already, with other answers. It kept both. Please tell your supervisor."
    ),
    "edited_since": (
        "This visit was edited on another tablet. The office kept both edits. Please tell your supervisor."
    ),
    "dealt_with": "Your supervisor has dealt with this form.",
    "no_original": "This is an edit of a visit that the office does not have. Send that visit first.",
}
REFUSALS = {
    400: "The form did not arrive whole. Please send it again.",
    403: "This tablet is not allowed. Please ask your supervisor for a new QR code.",
    404: "The office has no such file. Please refresh your forms.",
    413: "This form is too large to send. Please tell your supervisor.",
    503: "The office cannot take forms just now. They are safe on the tablet. Please try again later.",
}
STATES = {
    "waiting": "Being imported",
    "imported": "Imported",
    "held": "Has queries",
    "set_aside": "Set aside",
    "rejected": "Rejected",
    "rejection_held": "Rejection is held",
    "dismissed": "Has dismissed queries",
    "undone": "Undone",
    "edit_undone": "Edit undone",
    "edited": "Edited later",
}
_SET_ASIDE = {
    "not_xml": "It is damaged, and cannot be read.",
    "entities": "It declares a document type or entities, which no tablet does. dss does not read such XML.",
    "no_id": "It has no instanceID, so dss cannot tell it from the same form sent twice.",
    "other_form": "It is not the visit form.",
    "field_twice": "It has two answers to one question.",
    "other_content": "An earlier form has the same id, with other answers. The earlier one counts.",
    "edited_since": "It is an edit of a version that had been edited already. The other edit counts.",
    "other_village": "The village {village} is not one of {worker}'s, and was on none of their rosters.",
    "failed": "Its import failed. {failure}",
}


def why_set_aside(fault: str, failure: str | None, worker: str, village: str | None) -> str:
    return _SET_ASIDE[fault].format(failure=failure, worker=worker, village=village)

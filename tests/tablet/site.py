"""A small synthetic site, and an eventful visit to it."""

CENSUS = """
    census_date,person_id,village,household,sex,birth_date,relation,name,spouse_id,marital_status
    2023-12-31,0101,V01,007,male,1950-04-02,head,Abdul Karim,,
    2023-12-31,0102,V01,007,male,1985-02-11,child,Sohel Mia,0103,married
    2023-12-31,0103,V01,007,female,1992-09-17,child_in_law,রহিমা বেগম,,married
    2023-12-31,0104,V01,007,female,2003-01-30,child,Shirin Akter,,single
    2023-12-31,0105,V01,007,female,1998-06-05,child,Fatema Begum,,
    2023-12-31,0201,V02,007,male,1978-02-14,head,Nurul Islam,,
    2023-12-31,0202,V02,007,female,2000-07-08,child,Nasrin O'Neil,,
    2023-12-31,0211,V02,H4,male,1999-12-01,head,Jamal Uddin,,
"""
FORMS = {
    "census": CENSUS,
    "villages": "village,name,area,worker\nV01,Riverside,north,W1\nV02,Hillside,south,W2",
    "rounds": "round,start_date,end_date\n2,2024-04-01,2024-06-30",
    "migrations": "2024-01-15,0105,out",
    "pregnancy_reports": "report_date,mother_id,expected_date\n2024-01-20,0103,2024-04-20",
}
WITH_QUOTES = FORMS | {
    "census": CENSUS.rstrip()
    + """
    2023-12-31,0301,"K'o""é",L'Île,female,1990-01-05,head,Awa TRAORÉ,,
    2023-12-31,0302,"K'o""é",L'Île,male,1988-03-06,spouse,"Moussa ""Bala"" N'Diaye",0301,married
    2023-12-31,0303,"K'o""é",L'Île,female,2001-04-07,child,"Aïcha ""Mimi"" N\u2019Diaye",,
    2023-12-31,0304,"K'o""é",L'Île,female,1999-05-08,child,Fanta N'Diaye,,
    2023-12-31,0311,"K'o""é","B""2",male,1995-06-09,head,Sékou TRAORÉ,,
""",
    "villages": FORMS["villages"] + '\n"K\'o""é",Koé,south,W3',
    "migrations": "2024-01-15,0105,out\n2024-01-16,0304,out",
}
"""With a third village, whose codes and names have quotes and accents."""
HERE = {"visit_date": "2024-05-20", "village": "V01", "household": "007"}
EVENTFUL = HERE | {
    "arrival_count": 2,
    "arrival_kind 1": "new",
    "arrival_name 1": "Rina Das",
    "arrival_sex 1": "female",
    "arrival_age 1": 40,
    "arrival_date 1": "2024-03-01",
    "arrival_relation 1": "worker_or_tenant",
    "arrival_kind 2": "former",
    "returner_text 2": "FATEMA",
    "returner_pick 2": "Fatema Begum",
    "arrival_date 2": "2024-05-02",
    "arrival_relation 2": "sibling",
    "member_status 1": "died",
    "death_date 1": "2024-02-10",
    "cause 1": "stroke",
    "pregnancy_ended 3": "yes",
    "outcome_date 3": "2024-04-11",
    "is_father 3": "yes",
    "baby_count 3": 2,
    "baby_outcome 3 1": "live_birth",
    "baby_sex 3 1": "female",
    "baby_name 3 1": "Mina",
    "baby_outcome 3 2": "live_birth",
    "baby_sex 3 2": "male",
    "member_status 4": "out",
    "own_date 4": "2024-04-25",
    "own_reason 4": "marriage",
    "is_pregnant 6": "yes",
    "months_pregnant 6": 5,
    "union_count": 1,
    "union_kind 1": "marriage",
    "union_date 1": "2024-04-25",
    "union_member 1": "Shirin",
    "spouse_kind 1": "outsider",
    "spouse_age 1": 27,
    "head": "Sohel",
    "respondent": "0103",
    "location": "23.35 90.71 4 5",
}
"""A death, twins, a bride who leaves, a newcomer, a returner who is pregnant, and a new head."""


def assert_eventful(site, died_on="2024-02-10"):
    """The register has exactly the events of EVENTFUL."""
    assert site.rules() == []
    assert site.sql(
        "SELECT visit_date, village, household, result, round, worker, head_id, respondent_id,"
        " latitude, extra FROM visits"
    ) == [("2024-05-20", "V01", "007", "completed", "2", "W1", "0102", "0103", 23.35, None)]
    assert site.sql("SELECT death_date, person_id, cause, extra FROM deaths") == [
        (died_on, "0101", "stroke", None)
    ]
    assert site.sql(
        "SELECT outcome_date, mother_id, father_id, sex, name, household FROM births ORDER BY sex"
    ) == [
        ("2024-04-11", "0103", "0102", "female", "Mina", "007"),
        ("2024-04-11", "0103", "0102", "male", None, "007"),
    ]
    assert site.sql(
        "SELECT migration_date, name, direction, household, reason, age FROM migrations"
        " JOIN people USING (person_id) ORDER BY 1"
    ) == [
        ("2024-01-15", "Fatema Begum", "out", "007", None, 25),
        ("2024-03-01", "Rina Das", "in", "007", None, 40),
        ("2024-04-25", "Shirin Akter", "out", "007", "marriage", 21),
        ("2024-05-02", "Fatema Begum", "in", "007", None, 25),
    ]
    assert site.sql("SELECT marriage_date, bride_id, groom_id, groom_age FROM marriages") == [
        ("2024-04-25", "0104", None, 27)
    ]
    assert site.sql("SELECT mother_id, months_pregnant, status FROM pregnancy_reports ORDER BY 1") == [
        ("0103", None, "ended"),
        ("0105", 5, "open"),
    ]
    assert site.sql("SELECT count(*) FROM people") == [8 + 3]
    assert site.sql("SELECT * FROM divorces") == site.sql("SELECT * FROM exits") == []

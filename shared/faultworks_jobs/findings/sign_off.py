"""What a stored study's reports say of its approval and of its network's reviews."""

from hashlib import sha256
from typing import Any

import orjson
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.report.sign_off import SignOff, minute, person
from faultworks_jobs.findings.reviews import present_time, read_reviews, reviewed_network, with_reviews
from faultworks_jobs.findings.rows import passes_in_full
from faultworks_jobs.stored.records import StudyRecord


def sign_off(client: Any, record: StudyRecord, findings: pa.Table) -> SignOff:
    """`findings` are the study's own."""
    rows = with_reviews(client, record.project, passes_in_full(findings), reviewed_network(record))
    return SignOff(_facts(record), rows.filter(pc.field("review").is_valid()).to_pylist())


def sign_off_version(client: Any, record: StudyRecord) -> str:
    """Changes with all that `sign_off` may say, also when a review's date comes. Empty while there is nothing."""
    network, now = reviewed_network(record), present_time()
    reviews = sorted(read_reviews(client, record.project, network).items()) if network else []
    about = [_facts(record), [(key, review, bool(review.until and review.until <= now)) for key, review in reviews]]
    return sha256(orjson.dumps(about)).hexdigest()[:16] if any(about) else ""


def _facts(record: StudyRecord) -> dict[str, str]:
    if not (record.approved_by and record.approved_at):
        return {}
    version = f", version {record.network_version}" if record.network_version else ""
    facts = {
        "Study of record": f"Network {record.network}{version}",
        "Approved": f"{minute(record.approved_at)} by {person(record.approved_by)}",
    }
    if record.superseded_at:
        facts["Superseded"] = f"{minute(record.superseded_at)}: this is no longer the study of record"
    return facts

"""Stored networks with findings. A fuse on `substation`'s bus A has a utilisation of I''k over its rating."""

import uuid

from tests.api.support import calculated, substation

# Each medium would take some of this for markup, or for a formula.
HOSTILE = '=1+1 <script>alert("x")</script> #panic("y") *b* $z$'


def studied(team, document, network="grid", **query):
    """Stores the next version of a network and studies it. Returns the study's id."""
    team.engineer.post(f"/v1/networks/{network}/versions", json=document).raise_for_status()
    return calculated(team.engineer, {}, network=network, **query)


def listed(team, **query):
    return team.viewer.get("/v1/findings", params=query).raise_for_status().json()


def breaking(team, **query):
    return {row["asset_id"]: row for row in listed(team, check="breaking", **query)["rows"]}


def with_findings(team):
    """A network with a study of record, a finding, and another that its latest study no longer checks."""
    network = f"n{uuid.uuid4().hex}"
    approved = studied(team, substation(F2=16, F4=10), network)
    team.admin.post(f"/v1/studies/{approved}/approve").raise_for_status()
    studied(team, substation(F2=16), network)
    ids = {asset: row["finding_id"] for asset, row in breaking(team, network=network).items()}
    return {"studied": network, "approved_id": approved, "finding_id": ids["A-2"], "unchecked_id": ids["A-4"]}


def review(team, row, decision="accepted", comment="The maker confirms it", **bounds):
    body = {"decision": decision, "comment": comment, **bounds}
    return team.engineer.put(f"/v1/findings/{row['finding_id']}/review", json=body)


class Feed:
    """Follows a project's feed from now on."""

    def __init__(self, team):
        self.team, self.cursor = team, listed(team, limit=1)["feed_cursor"]

    def events(self):
        page = self.team.viewer.get("/v1/findings/feed", params={"cursor": self.cursor}).raise_for_status().json()
        self.cursor = page["cursor"]
        return page["events"]

    def news(self):
        """Of the breaking checks."""
        return sorted((e["data"]["asset_id"], e["type"]) for e in self.events() if e["data"]["check"] == "breaking")

"""The part of `faultworks.client.Client` that deals with schedules."""

from collections.abc import Mapping
from typing import Any

from faultworks.client._connection import HttpSession, route


class ScheduleCalls(HttpSession):
    def create_schedule(
        self,
        network: str,
        *,
        cron: str | None = None,
        timezone: str | None = None,
        on_new_version: bool = False,
        options: Mapping[str, Any] | None = None,
        name: str | None = None,
        priority: str | None = None,
        keep: bool = False,
    ) -> dict[str, Any]:
        """Has a stored network studied by `cron` in `timezone`, or whenever a new version arrives.

        `options` are laid over the network, as in `submit`. If the same schedule exists, that is returned.
        """
        body = {"network": network, "cron": cron, "timezone": timezone, "on_new_version": on_new_version}
        study = {"options": options, "name": name, "priority": priority, "keep": keep}
        given = {field: value for field, value in (body | study).items() if value is not None}
        return self._repeatable("POST", "/v1/schedules", given)

    def schedules(self) -> list[dict[str, Any]]:
        return list(self._repeatable("GET", "/v1/schedules")["schedules"])

    def schedule(self, schedule_id: str) -> dict[str, Any]:
        return self._repeatable("GET", _path(schedule_id))

    def pause_schedule(self, schedule_id: str) -> dict[str, Any]:
        return self._repeatable("POST", f"{_path(schedule_id)}/pause")

    def resume_schedule(self, schedule_id: str) -> dict[str, Any]:
        return self._repeatable("POST", f"{_path(schedule_id)}/resume")

    def delete_schedule(self, schedule_id: str) -> None:
        """Its studies stay."""
        self._repeatable("DELETE", _path(schedule_id))


def _path(schedule_id: str) -> str:
    return route("schedules", schedule_id)

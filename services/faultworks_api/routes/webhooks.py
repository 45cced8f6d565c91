"""Webhooks and their delivery logs."""

from dataclasses import replace
from typing import Any

from marshmallow import Schema, fields, validate

from faultworks_api.access import Role, audit, caller, needs
from faultworks_api.blueprint import Blueprint
from faultworks_api.errors import Refusal, invalid, not_found
from faultworks_api.schemas import Error, InProject, Time, about
from faultworks_api.service import service
from faultworks_jobs.findings.feed import EVENT_TYPES
from faultworks_jobs.webhooks import store

blueprint = Blueprint("webhooks", __name__, url_prefix="/v1", description="Signed calls when things happen")

_MOST_PER_PROJECT = 20


class WebhookRequest(Schema):
    url = fields.String(required=True, validate=validate.Length(max=2000), **about("On the operator's allow-list"))
    events = fields.List(
        fields.String(validate=validate.OneOf([*store.STUDY_EVENTS, *EVENT_TYPES])),
        load_default=list(store.STUDY_EVENTS),
        validate=validate.Length(min=1),
        **about("The types of event to send; by default those of studies"),
    )


class Webhook(Schema):
    id = fields.String(required=True)
    project = fields.String(required=True)
    url = fields.String(required=True)
    events = fields.List(fields.String(), required=True)
    created_by = fields.String()
    created_at = Time()
    gone_at = Time(allow_none=True, **about("When the receiver answered 410; nothing is sent until a retry by hand"))


class RotationQuery(InProject):
    overlap_hours = fields.Float(
        load_default=24, validate=validate.Range(0, 720), **about("For this long, calls also carry the old signature")
    )


class NewWebhook(Webhook):
    secret = fields.String(required=True, **about("Checks the Standard Webhooks signature. It is shown this once"))


class WebhookList(Schema):
    webhooks = fields.List(fields.Nested(Webhook), required=True)


class Attempt(Schema):
    at = Time(required=True)
    status = fields.Integer(allow_none=True, **about("Of HTTP; null if the receiver did not answer"))
    error = fields.String(allow_none=True)


class Delivery(Schema):
    id = fields.String(required=True, **about("Sent as webhook-id, the same in every attempt"))
    study_id = fields.String(required=True)
    state = fields.String(required=True, validate=validate.OneOf(["pending", "delivered", "failed"]))
    created_at = Time()
    next_attempt_at = Time(allow_none=True)
    attempts = fields.List(fields.Nested(Attempt), required=True)


class DeliveryList(Schema):
    deliveries = fields.List(fields.Nested(Delivery), required=True)


def _visible() -> list[store.Webhook]:
    projects = filter(caller().sees, service().projects.names())
    return [webhook for project in projects for webhook in service().webhooks.of_project(project)]


def _own_webhook(webhook_id: str) -> store.Webhook:
    for webhook in _visible():
        if webhook.id == webhook_id:
            return webhook
    raise not_found("such webhook")


@blueprint.post("/webhooks")
@needs(Role.ADMIN)
@blueprint.arguments(InProject, location="query")
@blueprint.arguments(WebhookRequest)
@blueprint.response(201, NewWebhook)
@blueprint.alt_response(409, schema=Error, description="The project has as many webhooks as it may")
def create(query: dict[str, Any], body: dict[str, Any]) -> Any:
    """Have a URL called whenever a study of the project ends, or a finding changes"""
    here, project = service(), caller().project
    if refusal := here.webhook_targets.refusal(body["url"]):
        raise invalid("url", refusal)
    if len(here.webhooks.of_project(project)) >= _MOST_PER_PROJECT:
        raise Refusal(409, "conflict", f"A project may have {_MOST_PER_PROJECT} webhooks; delete one first")
    webhook = here.webhooks.create(project, body["url"], caller().name, list(dict.fromkeys(body["events"])))
    audit("webhook.create", project, webhook.id, url=webhook.url.partition("?")[0])  # A query may hold a key.
    return webhook


@blueprint.get("/webhooks")
@needs(Role.ADMIN)
@blueprint.arguments(InProject, location="query")
@blueprint.response(200, WebhookList)
def listed(query: dict[str, Any]) -> Any:
    """List webhooks, without their secrets"""
    return {"webhooks": _visible()}


@blueprint.delete("/webhooks/<webhook_id>")
@needs(Role.ADMIN)
@blueprint.response(204)
def delete(webhook_id: str) -> Any:
    """Delete a webhook, with its log and what it has yet to send"""
    webhook = _own_webhook(webhook_id)
    service().webhooks.delete(webhook)
    audit("webhook.delete", webhook.project, webhook.id)


@blueprint.post("/webhooks/<webhook_id>/rotate")
@needs(Role.ADMIN)
@blueprint.arguments(RotationQuery, location="query")
@blueprint.response(200, NewWebhook)
def rotate(query: dict[str, Any], webhook_id: str) -> Any:
    """Give a webhook a new secret"""
    webhook = service().webhooks.rotate(_own_webhook(webhook_id), 3600 * query["overlap_hours"])
    if webhook is None:
        raise not_found("such webhook")
    audit("webhook.rotate", webhook.project, webhook.id, overlap_hours=query["overlap_hours"])
    return webhook


@blueprint.get("/webhooks/<webhook_id>/deliveries")
@needs(Role.ADMIN)
@blueprint.response(200, DeliveryList)
def deliveries(webhook_id: str) -> Any:
    """The delivery log, newest first"""
    return {"deliveries": service().webhooks.deliveries(_own_webhook(webhook_id))}


@blueprint.post("/webhooks/<webhook_id>/deliveries/<delivery_id>/retry")
@needs(Role.ADMIN)
@blueprint.response(202, Delivery)
def retry(webhook_id: str, delivery_id: str) -> Any:
    """Send a delivery again now, with a fresh set of retries

    A receiver that has answered 410, or asked for a pause, is called again from now on.
    """
    webhooks, webhook = service().webhooks, _own_webhook(webhook_id)
    if not (delivery := webhooks.delivery(webhook, delivery_id)):
        raise not_found("such delivery")
    delivery = replace(delivery, state="pending", failures=0, next_attempt_at=webhooks.now())
    webhooks.set_gone(webhook, False)
    webhooks.hold_back(webhook, 0)
    webhooks.save(webhook, delivery)
    audit("webhook.retry", webhook.project, webhook.id, delivery=delivery.id)
    return delivery

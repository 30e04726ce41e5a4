//! One subject's turn: up to a page of its events, in order, and what follows from how that ended.

use reqwest::StatusCode;
use shapesync_events::{DisabledReason, Due, LastError, Setback, State, Subject, Webhooks};
use shapesync_model::Result;

use crate::backoff::{self, GIVE_UP_AFTER};
use crate::feed::{Log, Sight};
use crate::sender::Refusal;
use crate::shift::Shift;

struct Turn<'a> {
    shift: &'a Shift<'a>,
    webhooks: &'a Webhooks,
    state: State,
    due: Due,
    /// The cursor, as far as it is known.
    position: u64,
}

enum Ending {
    CaughtUp,
    /// There is more, or something changed: the subject stays due.
    Unfinished,
    Refused(Refusal),
    Lost(DisabledReason),
}

/// Gives the subject back when its turn is over.
pub async fn take(shift: &Shift<'_>, state: State, due: Due) -> Result<Subject> {
    let position = due.setback.map_or(0, |setback| setback.position);
    let mut turn = Turn { shift, webhooks: &shift.services.webhooks, state, due, position };
    // A log that cannot be read backs off like a receiver that fails, and so holds up no other.
    let ending = turn.deliver().await.unwrap_or_else(|problem| {
        tracing::error!(webhook = turn.state.webhook.id, %problem, "a delivery failed");
        Ending::Refused(Refusal::because(problem.detail()))
    });
    match ending {
        Ending::CaughtUp => turn.webhooks.clear(&turn.due).await?,
        Ending::Unfinished => {}
        Ending::Refused(refusal) => turn.back_off(refusal).await?,
        Ending::Lost(reason) => turn.give_up_subject(reason).await?,
    }
    Ok(turn.due.subject)
}

impl Turn<'_> {
    async fn deliver(&mut self) -> Result<Ending> {
        let services = self.shift.services;
        let log = match self.log().await? {
            Ok(log) => log,
            Err(lost) => return Ok(lost),
        };
        let end = log.end;
        if !self.find_cursor(end).await? {
            return Ok(Ending::Unfinished);
        }
        let events = services.feed.page_after(&self.due.subject, log, self.position).await?;
        let wanted: Vec<_> = events.iter().filter(|event| self.state.webhook.wants(event.kind)).collect();
        for (index, event) in wanted.iter().enumerate() {
            if let Some(ending) = self.reason_to_stop().await? {
                return Ok(ending);
            }
            if !self.advance(event.position - 1).await? {
                return Ok(Ending::Unfinished);
            }
            if let Err(refusal) = services.sender.send(&self.state.webhook, event).await {
                return Ok(Ending::Refused(refusal));
            }
            let ends_its_version = wanted.get(index + 1).is_none_or(|next| next.position > event.position);
            if ends_its_version && !self.advance(event.position).await? {
                return Ok(Ending::Unfinished);
            }
        }
        let Some(last) = events.last() else { return Ok(Ending::CaughtUp) };
        let is_caught_up = self.advance(last.position).await? && last.position >= end;
        Ok(if is_caught_up { Ending::CaughtUp } else { Ending::Unfinished })
    }

    async fn log(&self) -> Result<Result<Log, Ending>> {
        Ok(match self.shift.services.feed.sight(&self.state.webhook, &self.due.subject).await? {
            Sight::Granted(log) => Ok(log),
            Sight::Denied => Err(Ending::Lost(DisabledReason::AccessLost)),
            Sight::Purged => Err(Ending::Lost(DisabledReason::DocumentPurged)),
        })
    }

    /// Asked before each event, since a slow receiver can make a page last minutes.
    async fn reason_to_stop(&self) -> Result<Option<Ending>> {
        let (may_go_on, log) = tokio::try_join!(self.shift.may_go_on(&self.state), self.log())?;
        Ok(if may_go_on { log.err() } else { Some(Ending::Unfinished) })
    }

    /// False if a replay got in the way.
    async fn find_cursor(&mut self, end: u64) -> Result<bool> {
        let (webhook, subject) = (&self.state.webhook, &self.due.subject);
        if let Some(position) = self.webhooks.cursor(&webhook.id, subject).await? {
            self.position = position;
            return Ok(true);
        }
        self.position = self.shift.services.feed.start(webhook, subject, end).await?;
        self.webhooks.begin(&webhook.id, subject, self.position).await
    }

    /// False if a replay has moved the cursor.
    async fn advance(&mut self, to: u64) -> Result<bool> {
        let from = std::mem::replace(&mut self.position, to);
        Ok(from == to || self.webhooks.advance(&self.state.webhook.id, &self.due.subject, from, to).await?)
    }

    async fn back_off(&self, refusal: Refusal) -> Result<()> {
        let (now, position) = (self.shift.now(), self.position);
        let earlier = self.due.setback.filter(|setback| setback.position == position);
        let (failures, since) = earlier.map_or((0, now), |setback| (setback.failures, setback.since));
        let retry_at = now + backoff::pause(failures, refusal.retry_after);
        let setback =
            Setback { position, failures: failures + 1, since, retry_at, replays: self.state.replays };
        self.webhooks.postpone(&self.due, &setback).await?;

        let (subject, status) = (self.due.subject.id().to_owned(), refusal.status.map(u16::from));
        let error = LastError { at: now, subject, detail: refusal.detail, status };
        self.webhooks.record_error(&self.state.webhook.id, &error).await?;
        match refusal.status {
            Some(StatusCode::GONE) => self.disable(DisabledReason::Gone).await,
            _ if now.since(since) >= GIVE_UP_AFTER => self.disable(DisabledReason::Failing).await,
            _ => Ok(()),
        }
    }

    /// The cursor stays, for the day that access comes back.
    async fn give_up_subject(&self, reason: DisabledReason) -> Result<()> {
        match self.state.webhook.document {
            Some(_) => self.disable(reason).await,
            None => self.webhooks.clear(&self.due).await,
        }
    }

    async fn disable(&self, reason: DisabledReason) -> Result<()> {
        tracing::warn!(webhook = self.state.webhook.id, ?reason, "a webhook is disabled");
        self.webhooks.disable(&self.state, reason).await
    }
}

//! Commits the batches in a document's inbox, many with one conditional put, and answers their writers.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use futures::future::join_all;
use shapesync_identity::Users;
use shapesync_model::{Code, Header, Problem, Result};
use shapesync_rooms::{Answer, Framer, Message, News, Receipt, Room, Rooms};
use shapesync_store::{Documents, Group, Letter};

use crate::Submission;

/// More would seldom fit the changes that are kept for the answers.
const GROUP_BATCHES: usize = 100;
/// How long it competes for a version with writers who commit for themselves.
const PATIENCE: Duration = Duration::from_secs(5);
const OVER_QUOTA: u16 = 413;

pub(crate) struct Committer<'a> {
    documents: &'a Documents,
    rooms: &'a Rooms,
    id: &'a str,
    group: Group<'a>,
    /// The names of the letters that it has dealt with. A letter is read again until it is due.
    handled: HashSet<String>,
    /// The newest version that the room has been sent.
    sent: u64,
}

/// All that is to be posted after a commit. It borrows nothing, so the next commit need not wait for it.
pub(crate) struct Dispatch {
    header: Header,
    version: u64,
    room: Room,
    news: News,
    /// By connection, and whether it has all that the news has.
    answers: Vec<(String, Answer, bool)>,
}

impl<'a> Committer<'a> {
    pub async fn new(documents: &'a Documents, rooms: &'a Rooms, id: &'a str) -> Result<Self> {
        let group = documents.group(id).await?;
        let sent = group.stored().0.version;
        Ok(Self { documents, rooms, id, group, handled: HashSet::new(), sent })
    }

    /// Commits the letters that it has not seen before.
    pub async fn commit_new(&mut self, mut letters: Vec<Letter>) -> Result<Vec<Dispatch>> {
        letters.retain(|letter| self.handled.insert(letter.name().to_owned()));
        let mut dispatches = Vec::new();
        for letters in letters.chunks(GROUP_BATCHES) {
            dispatches.push(self.commit(letters).await?);
        }
        Ok(dispatches)
    }

    async fn commit(&mut self, letters: &[Letter]) -> Result<Dispatch> {
        let submissions: Vec<Submission> = letters.iter().map(Letter::body).collect::<Result<_>>()?;
        let (rooms, id) = (self.rooms, self.id);
        let (stored, room) = futures::join!(self.store(&submissions), crate::glance(rooms, id));
        let (before, places) = stored?;

        let (document, recent) = self.group.stored();
        let (mut framer, mut answers) = (Framer::new(document, recent), Vec::new());
        for ((letter, submission), place) in letters.iter().zip(submissions).zip(places) {
            let answer = match self.answer(&mut framer, &submission, place.as_ref().copied()) {
                Some(answer) => answer?,
                None => self.hand_back(letter, &submission).await?,
            };
            let is_level =
                submission.seen.is_some() && matches!(place, Ok(Some(version)) if version > before);
            answers.push((submission.connection, answer, is_level));
        }
        let news = match document.version > before {
            true => News::of(&mut framer, before + 1..=document.version, room.size())?,
            false => News::default(),
        };
        Ok(self.dispatch(room, news, answers))
    }

    /// Gives the version before the group, and for each batch the version that holds it or its refusal.
    async fn store(&mut self, submissions: &[Submission]) -> Result<(u64, Vec<Result<Option<u64>>>)> {
        let started = Instant::now();
        while started.elapsed() < PATIENCE {
            let before = self.group.stored().0.version;
            let mut places = Vec::new();
            for submission in submissions {
                // A letter may outlast the time in which its writer's lockout has to hold.
                let standing = Users(self.documents.table()).require_active(&submission.caller.id).await;
                places
                    .push(standing.and_then(|()| self.group.decide(|document| submission.decide(document))));
            }
            match self.group.commit().await {
                Ok(true) => return Ok((before, places)),
                Ok(false) => {}
                Err(refusal) if refusal.status() == OVER_QUOTA => {
                    self.group.abandon();
                    return Ok((before, vec![Err(refusal); submissions.len()]));
                }
                Err(problem) => return Err(problem),
            }
        }
        Err(Problem::unavailable(format!("every group for {} lost its race", self.id)))
    }

    /// `None` for a refusal, and for a repeat whose first answer is no longer at hand.
    fn answer(
        &self,
        framer: &mut Framer,
        submission: &Submission,
        place: Result<Option<u64>, &Problem>,
    ) -> Option<Result<Answer>> {
        let (document, recent) = self.group.stored();
        let change = match place.ok()? {
            Some(version) => Some(recent.get(version)?),
            None => None,
        };
        let receipt = Receipt {
            client_id: Some(&submission.client_id),
            mutation_id: Some(submission.mutation_id),
            place: change.map(|change| (change.version, change.at)),
            skipped: change.map(|change| change.edit.skipped.as_slice()).unwrap_or_default(),
        };
        Some(Answer::of(framer, receipt, submission.seen, document.version))
    }

    /// Has the writer send its batch again, and get its answer directly. A refusal from here would not be
    /// final: a holder that was frozen past its lease may have read the letter too, and yet commit it.
    async fn hand_back(&self, letter: &Letter, submission: &Submission) -> Result<Answer> {
        self.documents.inbox(self.id).remove(letter.name()).await?;
        let problem =
            &Problem::new(Code::UNAVAILABLE, "the document changed while this waited; send it again");
        let mutation_id = Some(submission.mutation_id);
        Answer::with(&Message::Error { document: Some(self.id), mutation_id, problem })
    }

    fn dispatch(&mut self, room: Room, news: News, answers: Vec<(String, Answer, bool)>) -> Dispatch {
        let document = self.group.stored().0;
        if !news.is_empty() {
            self.sent = document.version;
        }
        Dispatch { header: document.header.clone(), version: document.version, room, news, answers }
    }

    /// The changes that are still waiting for a batch.
    pub async fn finish(mut self) -> Result<Dispatch> {
        let room = crate::glance(self.rooms, self.id).await;
        let (document, recent) = self.group.stored();
        let news = News::of_waiting(&mut Framer::new(document, recent), self.sent, room.size())?;
        Ok(self.dispatch(room, news, Vec::new()))
    }
}

impl Dispatch {
    pub fn batches(&self) -> usize {
        self.answers.len()
    }

    pub async fn post(self, rooms: &Rooms) {
        let Self { header, version, room, news, answers } = self;
        let level: Vec<_> =
            answers.iter().filter(|answer| answer.2).map(|answer| answer.0.as_str()).collect();
        let posts: Vec<_> =
            answers.iter().map(|(connection, answer, _)| rooms.answer(connection, answer)).collect();
        futures::join!(join_all(posts), rooms.broadcast(room, (&header, version), &news, &level));
    }
}

//! A whole map of shapes, as an editor that saves everything sends it.

use indexmap::IndexMap;

use crate::limits::{self, DOCUMENT_SHAPES};
use crate::{Problem, Raw, Result, Shapes, id, json, shape};

/// Valid shapes by id, from back to front.
#[derive(Clone, Debug, Default)]
pub struct ShapeMap(IndexMap<String, Raw>);

impl ShapeMap {
    /// Also reads what Firebase makes of a map. Integer ids stack in numeric order, behind the others.
    pub fn read(text: &str) -> Result<Self> {
        let mut shapes: IndexMap<String, Raw> = match text.trim_start().bytes().next() {
            Some(b'[') => {
                let items = json::parse::<Vec<Option<Raw>>>(text)?.into_iter().enumerate();
                items.filter_map(|(index, shape)| shape.map(|shape| (index.to_string(), shape))).collect()
            }
            _ => json::parse(text)?,
        };
        // Editors add this key to keep Firebase from turning the map into an array.
        shapes.retain(|id, shape| id != "ignoreme" || !matches!(shape.get(), "false" | "true"));
        limits::check("shapes in a document", shapes.len(), DOCUMENT_SHAPES)?;
        for (id, shape) in &shapes {
            id::check(id)
                .and_then(|()| shape::check(shape))
                .map_err(|problem| problem.at(json::pointer(id)))?;
        }
        shapes.sort_by_cached_key(|id, _| id::integer(id).ok_or(()));
        Ok(Self(shapes))
    }

    /// Stacks the shapes as `order` lists them. Those that it leaves out go in front.
    pub fn arrange(&mut self, order: &[String]) -> Result<()> {
        let mut places = vec![usize::MAX; self.0.len()];
        for (place, id) in order.iter().enumerate() {
            let refuse = |why: &str| Problem::invalid(format!("{id:?} {why}")).at(format!("/{place}"));
            let index = self.0.get_index_of(id).ok_or_else(|| refuse("is in the order but is no shape"))?;
            if std::mem::replace(&mut places[index], place) != usize::MAX {
                return Err(refuse("is in the order twice"));
            }
        }
        let mut placed: Vec<_> = places.into_iter().zip(self.0.drain(..)).collect();
        placed.sort_by_key(|(place, _)| *place);
        self.0.extend(placed.into_iter().map(|(_, entry)| entry));
        Ok(())
    }

    /// Refuses a non-finite number, except in a shape that is `stored` as it is. Earlier releases took them.
    pub fn check_finite(&self, stored: &Shapes) -> Result<()> {
        self.iter().filter(|(id, shape)| stored.get(id) != Some(shape)).try_for_each(|(id, shape)| {
            json::check_finite(shape.get()).map_err(|problem| problem.at(json::pointer(id)))
        })
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, id: &str) -> Option<&Raw> {
        self.0.get(id)
    }

    /// From back to front.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Raw)> {
        self.0.iter().map(|(id, shape)| (id.as_str(), shape))
    }
}

impl From<&Shapes> for ShapeMap {
    fn from(shapes: &Shapes) -> Self {
        Self(shapes.iter().map(|(id, shape)| (id.to_owned(), shape.clone())).collect())
    }
}

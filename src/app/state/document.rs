//! The flowsheet that is being edited, with its undo history and its file.

use std::rc::Rc;
use std::sync::Arc;

use crate::drawing::Layout;
use crate::flowsheet::{Context, EditError, Flowsheet, History};
use crate::project::recovery::Origin;

pub struct Document {
    history: History,
    /// The context and the layout are always those of the history's present flowsheet.
    context: Context,
    layout: Rc<Layout>,
    origin: Origin,
    /// `None` for recovered work, which differs from its file whatever is undone.
    saved: Option<Arc<Flowsheet>>,
    is_edited: bool,
}

/// What an edit, an undo or a redo has changed.
#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Nothing,
    /// Only what does not show in the layout.
    Entries,
    Drawing,
}

/// Routes the streams that need it, and stores their courses.
fn draw(sheet: &mut Flowsheet, context: impl FnOnce(Arc<Flowsheet>) -> Context) -> Layout {
    let layout = Layout::new(&context(Arc::new(sheet.clone())));
    layout.record(sheet);
    layout
}

impl Document {
    pub fn new(mut sheet: Flowsheet, origin: Origin) -> Self {
        let layout = Rc::new(draw(&mut sheet, Context::new));
        let history = History::new(sheet);
        let sheet = history.present().clone();
        Self {
            history,
            context: Context::new(sheet.clone()),
            layout,
            origin,
            saved: Some(sheet),
            is_edited: false,
        }
    }

    pub fn sheet(&self) -> &Arc<Flowsheet> {
        self.history.present()
    }

    pub fn context(&self) -> &Context {
        &self.context
    }

    pub fn layout(&self) -> &Rc<Layout> {
        &self.layout
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    pub fn is_edited(&self) -> bool {
        self.is_edited
    }

    pub fn can_undo(&self) -> bool {
        self.history.can_undo()
    }

    pub fn can_redo(&self) -> bool {
        self.history.can_redo()
    }

    /// The file's name, or else the project's title.
    pub fn name(&self) -> String {
        match self.origin.path.as_ref().and_then(|path| path.file_name()) {
            Some(name) => name.to_string_lossy().into_owned(),
            None if self.sheet().title.is_empty() => "Untitled".to_owned(),
            None => self.sheet().title.clone(),
        }
    }

    pub fn caption(&self) -> String {
        self.name() + if self.is_edited { "  •  edited" } else { "" }
    }

    pub fn mark_saved(&mut self, origin: Origin) {
        self.origin = origin;
        self.saved = Some(self.sheet().clone());
        self.is_edited = false;
    }

    pub fn mark_recovered(&mut self) {
        self.saved = None;
        self.is_edited = true;
    }

    /// Takes `edited` as the flowsheet, in one step of undo. The edits of a drag share a step,
    /// until [`Self::end_drag`].
    pub(super) fn store(
        &mut self,
        edited: Flowsheet,
        is_dragging: bool,
    ) -> Result<Change, EditError> {
        let old = &self.context;
        let redrawn = self
            .history
            .edit(is_dragging, |sheet| -> Result<_, EditError> {
                *sheet = edited;
                if Layout::is_same(sheet, &old.sheet) {
                    Ok(None)
                } else {
                    Ok(Some(draw(sheet, |it| old.after(it))))
                }
            })?;
        Ok(self.follow_history(redrawn))
    }

    pub(super) fn end_drag(&mut self) {
        self.history.end_gesture();
    }

    /// Takes a `step` through the history: an undo or a redo.
    pub(super) fn travel(&mut self, step: fn(&mut History)) -> Change {
        step(&mut self.history);
        let sheet = self.sheet();
        let redrawn = if Layout::is_same(sheet, &self.context.sheet) {
            None
        } else {
            Some(Layout::new(&Context::new(sheet.clone())))
        };
        self.follow_history(redrawn)
    }

    fn follow_history(&mut self, redrawn: Option<Layout>) -> Change {
        let sheet = self.sheet().clone();
        if Arc::ptr_eq(&sheet, &self.context.sheet) {
            return Change::Nothing;
        }
        self.is_edited = Some(&sheet) != self.saved.as_ref();
        self.context = self.context.after(sheet);
        let Some(layout) = redrawn else {
            return Change::Entries;
        };
        self.layout = Rc::new(layout);
        Change::Drawing
    }
}

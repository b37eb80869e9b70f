//! Reads a project file. Each module uses only those above it in this list.

mod keys;

mod section;

mod setting;

use std::path::{Path, PathBuf};

use archivolt_core::error::{Error, IndexerResult};
use toml::de::{DeTable, DeValue};

pub(crate) use self::section::Section;
use self::section::{Item, entries};
pub use self::setting::Setting;
use crate::place::{Checked, Mistake, Place, Placed, read_file};

/// A project file: its options, and the views, rollups, links and webhooks that it declares. The default is an empty one.
#[derive(Clone, Default)]
pub struct Project {
    folder: PathBuf,
    files: Vec<PathBuf>,
    settings: Vec<Setting>,
    pub(crate) views: Vec<Section>,
    pub(crate) rollups: Vec<Section>,
    pub(crate) tables: Vec<Section>,
    pub(crate) links: Vec<Section>,
    pub(crate) webhooks: Vec<Section>,
    mistakes: Vec<Mistake>,
    /// The views and rollups that were left out for their mistakes.
    pub(crate) unread: Vec<String>,
}

impl Project {
    /// Reads a file of up to 1 MiB, and the files of SQL that it names. It fails only if that is no TOML, or is of a later
    /// version. Its other faults are its [`mistakes`](Self::mistakes).
    pub fn read(path: impl AsRef<Path>) -> IndexerResult<Self> {
        Self::parse(&path, &read_file(path.as_ref()).map_err(Error::Config)?)
    }

    /// Like `read`, for a file that has this text.
    pub fn parse(path: impl AsRef<Path>, text: &str) -> IndexerResult<Self> {
        let (path, file) = (path.as_ref(), Place::whole(&path.as_ref().to_string_lossy(), text));
        // The parser's own message would show the line, and any secret in it.
        let not_toml = |error: toml::de::Error| {
            file.part(error.span().unwrap_or_default())
                .mistake(format!("this is not TOML: {}", error.message()))
        };
        let root = DeTable::parse(text).map_err(not_toml)?;
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let mut project = Self { folder, files: vec![path.to_owned()], ..Self::default() };
        for (key, item) in entries(root.get_ref(), &file) {
            match (key.text.as_str(), item.get_ref()) {
                ("version", DeValue::Integer(version)) if version.as_str() == keys::VERSION => {}
                ("version", _) => {
                    return Err(key
                        .mistake(
                            "this release reads only `version = 1`. A later version needs a later release",
                        )
                        .into());
                }
                _ => project.add(key, item, &file).unwrap_or_else(|mistake| project.mistakes.push(mistake)),
            }
        }
        Ok(project)
    }

    fn add(&mut self, key: Placed, item: &Item, file: &Place) -> Checked<()> {
        match (key.text.as_str(), item.get_ref()) {
            ("views", DeValue::Table(all)) => {
                for (name, item) in entries(all, file) {
                    let view = Section::read(name.clone(), item, ("a view", keys::VIEW), file);
                    let view =
                        view.and_then(|view| self.with_its_query(view).map_err(|mistake| vec![mistake]));
                    let view = self.unless_wrong(view, name);
                    self.views.extend(view);
                }
            }
            ("rollups", DeValue::Table(all)) => {
                for (name, item) in entries(all, file) {
                    let rollup = self.unless_wrong(
                        Section::read(name.clone(), item, ("a rollup", keys::ROLLUP), file),
                        name,
                    );
                    self.rollups.extend(rollup);
                }
            }
            (kind @ ("tables" | "webhooks"), DeValue::Table(all)) => {
                let (form, sections) = match kind {
                    "tables" => (("a table", keys::TABLE), &mut self.tables),
                    _ => (("a webhook", keys::WEBHOOK), &mut self.webhooks),
                };
                for (name, item) in entries(all, file) {
                    match Section::read(name, item, form, file) {
                        Ok(section) => sections.push(section),
                        Err(mistakes) => self.mistakes.extend(mistakes),
                    }
                }
            }
            ("links", DeValue::Array(all)) => {
                for item in all.iter() {
                    let name = Placed { text: String::new(), place: file.part(item.span()) };
                    let link = self
                        .unless_wrong(Section::read(name.clone(), item, ("a link", keys::LINK), file), name);
                    self.links.extend(link);
                }
            }
            ("views" | "rollups" | "tables" | "webhooks", _) => {
                return Err(key.mistake(format!("write each as a section [{}.NAME]", key.text)));
            }
            ("links", _) => return Err(key.mistake("write each link as a section [[links]]")),
            _ => self.settings.push(Setting::read(key, item)?),
        }
        Ok(())
    }

    fn unless_wrong(&mut self, section: Result<Section, Vec<Mistake>>, name: Placed) -> Option<Section> {
        let note = |mistakes| {
            self.mistakes.extend(mistakes);
            self.unread.push(name.text);
        };
        section.map_err(note).ok()
    }

    fn with_its_query(&mut self, mut view: Section) -> Checked<Section> {
        match (view.get("sql"), view.get("file")) {
            (Some(_), None) => {}
            (None, Some(name)) => {
                let path = self.folder.join(name.text.trim());
                self.files.push(path.clone());
                let text = read_file(&path).map_err(|reason| name.mistake(reason))?;
                view.set("sql", Placed { place: Place::whole(&path.to_string_lossy(), &text), text });
            }
            _ => return Err(view.name.mistake("a view needs either `sql` or `file`")),
        }
        Ok(view)
    }

    /// The folder that its paths are relative to.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Its own path, and those of its files of SQL.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Its options, in order.
    pub fn settings(&self) -> &[Setting] {
        &self.settings
    }

    /// Those that can be seen without a database. [`check`](Self::check) finds the rest too.
    pub fn mistakes(&self) -> &[Mistake] {
        &self.mistakes
    }

    /// The JSON Schema of a file whose options have these schemas, by name.
    pub fn schema(options: serde_json::Map<String, serde_json::Value>) -> serde_json::Value {
        keys::schema(options)
    }
}

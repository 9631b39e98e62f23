//! The window of places: bookmarks, presets, maps, colourings or the entries of a file, each with its picture.

use super::menus::button;
use super::thumbnails::Thumbnails;
use super::viewport::Viewport;
use crate::formats::bookmarks::Bookmark;
use crate::scene::presets::PRESETS;
use crate::viewer::state::{Action, Explorer, PlaceList, SceneSource, THUMBNAIL_SIZE};
use crate::{Coloring, Map};
use egui::{
    Align2, Color32, Id, Label, Rect, ScrollArea, Sense, Stroke, StrokeKind, TextEdit, Ui, Vec2, WidgetInfo,
    accesskit::Role, pos2, vec2,
};

const THUMBNAIL: Vec2 = vec2(THUMBNAIL_SIZE[0] as f32, THUMBNAIL_SIZE[1] as f32);
const CAPTION_HEIGHT: f32 = 22.0;
const MOST_COLUMNS: usize = 5;

#[derive(Default)]
pub(super) struct PlacesWindow {
    /// The bookmark whose name is being typed, and the text so far.
    renaming: Option<(Bookmark, String)>,
}

struct Card {
    source: SceneSource,
    name: String,
    /// The tooltip is a description of the scene, or the reason why it is refused.
    about: Result<String, String>,
    bookmark: Option<Bookmark>,
}

fn card_at(explorer: &Explorer, place: usize) -> Option<Card> {
    Some(match explorer.places.list.as_ref()? {
        PlaceList::Bookmarks => {
            let bookmark = explorer.places.bookmarks.get(place)?.clone();
            let (source, about) = (SceneSource::Bookmark(bookmark.file.clone()), Ok(bookmark.file.to_string()));
            Card { source, name: bookmark.name.clone(), about, bookmark: Some(bookmark) }
        }
        PlaceList::Gallery => {
            let preset = PRESETS.get(place)?;
            Card {
                source: SceneSource::Preset(preset.name.into()),
                name: preset.name.into(),
                about: Ok(preset.about.into()),
                bookmark: None,
            }
        }
        PlaceList::Maps => {
            let name = *Map::names().get(place)?;
            let formula = Map::named(name).and_then(|map| map.to_formula());
            let about = formula.map(|formula| formula.text().into()).map_err(|error| error.to_string());
            Card { source: SceneSource::Map(name.into()), name: name.into(), about, bookmark: None }
        }
        PlaceList::Colorings => {
            let coloring = *Coloring::ALL.get(place)?;
            let about = Ok(about_coloring(coloring).into());
            Card { source: SceneSource::Coloring(coloring), name: coloring.name().into(), about, bookmark: None }
        }
        PlaceList::Entries(file, entries) => {
            let (name, refusal) = entries.get(place)?;
            let about = refusal.clone().map_or_else(|| Ok(name.clone()), Err);
            Card {
                source: SceneSource::File(file.clone(), Some(format!("#{}", place + 1))),
                name: name.clone(),
                about,
                bookmark: None,
            }
        }
    })
}

fn about_coloring(coloring: Coloring) -> &'static str {
    match coloring {
        Coloring::Smooth => "by how soon the orbit escapes",
        Coloring::Bands => "one colour of the palette for each step",
        Coloring::Binary => "a black set on white",
        Coloring::Hsv => "the textbook's hues",
        Coloring::Histogram => "each colour covers an equal area",
        Coloring::Distance => "every filament drawn in",
        Coloring::Period => "the inside by the period of its cycle",
        Coloring::Convergence => "the inside by how soon it settles",
        Coloring::Basin => "the inside by the cycle that takes it",
        Coloring::Boundary => "the edge alone",
        Coloring::Roots => "by the root that the orbit reaches, as for Newton's method",
        Coloring::Stripes => "feathered by the orbit's bearings",
        Coloring::Triangle => "with the arcs of the triangle inequality",
        Coloring::Trap => "by how near the orbit comes to a shape",
        Coloring::Angle => "shaded by the bearing of the last z",
        Coloring::Indexed => "bands as Fractint has them",
        Coloring::Steepness => "by the distance to the set",
        Coloring::Stretched => "the palette once over the view's counts",
        Coloring::Filaments => "colour only near the set",
        Coloring::Program => "write your own, or take one of a dozen examples",
    }
}

impl PlacesWindow {
    pub fn show(
        &mut self,
        context: &egui::Context,
        explorer: &mut Explorer,
        thumbnails: &mut Thumbnails,
        viewport: Viewport,
    ) {
        let heading = explorer.places.list.as_ref().map(|list| match list {
            PlaceList::Bookmarks => ("Bookmarks".into(), explorer.places.bookmarks.len()),
            PlaceList::Gallery => ("Gallery".into(), PRESETS.len()),
            PlaceList::Maps => ("Maps".into(), Map::names().len()),
            PlaceList::Colorings => ("Colourings".into(), Coloring::ALL.len()),
            PlaceList::Entries(file, entries) => {
                (file.path().file_name().unwrap_or_default().to_string_lossy().into_owned(), entries.len())
            }
        });
        if let Some((title, count)) = heading {
            let (mut open, room) = (true, viewport.0.size() - vec2(50.0, 110.0));
            let columns = ((room.x / (THUMBNAIL.x + 8.0)) as usize).min(count.max(2)).clamp(1, MOST_COLUMNS);
            let window = egui::Window::new(title).id(Id::unique("places")).open(&mut open).collapsible(false);
            window.resizable(false).fixed_pos(viewport.0.min + vec2(12.0, 12.0)).show(context, |ui| {
                ui.set_width(columns as f32 * (THUMBNAIL.x + 8.0));
                if matches!(explorer.places.list, Some(PlaceList::Bookmarks)) {
                    bookmark_buttons(ui, explorer);
                }
                let cards = ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y);
                cards.show_rows(ui, THUMBNAIL.y + CAPTION_HEIGHT, count.div_ceil(columns), |ui, rows| {
                    for row in rows {
                        let cards: Vec<Card> =
                            (0..columns).filter_map(|column| card_at(explorer, row * columns + column)).collect();
                        ui.horizontal(|ui| {
                            cards.into_iter().for_each(|card| self.show_card(ui, explorer, thumbnails, card))
                        });
                    }
                });
            });
            explorer.places.list.take_if(|_| !open);
        }
    }

    fn show_card(
        &mut self,
        ui: &mut Ui,
        explorer: &mut Explorer,
        thumbnails: &mut Thumbnails,
        Card { source, name, about, bookmark }: Card,
    ) {
        let (whole, _) = ui.allocate_exact_size(THUMBNAIL + vec2(0.0, CAPTION_HEIGHT), Sense::hover());
        let (picture, caption) = whole.split_top_bottom_at_y(whole.top() + THUMBNAIL.y);
        let response = ui.interact(picture, Id::unique(&source), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
        ui.painter().rect_filled(picture, 0.0, Color32::from_gray(12));
        let word = |ui: &Ui, word: &str| {
            ui.painter().text(picture.center(), Align2::CENTER_CENTER, word, Default::default(), Color32::GRAY);
        };
        match about.is_ok().then(|| thumbnails.get(&source)) {
            Some(Some(Some(texture))) => {
                ui.painter().image(
                    texture.id(),
                    picture,
                    Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
                    Color32::WHITE,
                );
            }
            Some(Some(None)) => word(ui, "no preview"),
            Some(None) => word(ui, "…"),
            None => word(ui, "refused"),
        }
        if response.hovered() {
            ui.painter().rect_stroke(picture, 0.0, Stroke::new(2.0, Color32::WHITE), StrokeKind::Inside);
        }
        if response.on_hover_text(about.unwrap_or_else(|cause| cause)).clicked() {
            explorer.go_to(source);
            explorer.places.list = None;
        }
        let row = egui::UiBuilder::new().max_rect(caption).layout(egui::Layout::left_to_right(egui::Align::Center));
        let ui = &mut ui.new_child(row);
        match bookmark {
            Some(bookmark) => self.bookmark_caption(ui, explorer, thumbnails, bookmark),
            None => drop(ui.add(Label::new(name).truncate())),
        }
    }

    fn bookmark_caption(
        &mut self,
        ui: &mut Ui,
        explorer: &mut Explorer,
        thumbnails: &mut Thumbnails,
        bookmark: Bookmark,
    ) {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().interact_size.y) = (2.0, 18.0);
        let mut is_stop = !explorer.places.left_out.remove(&bookmark.name);
        ui.checkbox(&mut is_stop, "")
            .on_hover_text("A stop of the tour")
            .accessible_name(format!("Visit {}", bookmark.name));
        explorer.places.left_out.extend((!is_stop).then(|| bookmark.name.clone()));

        let typed = self.renaming.as_ref().filter(|(other, _)| *other == bookmark);
        let mut text = typed.map_or(&bookmark.name, |(_, text)| text).clone();
        let field = ui.add_sized([112.0, 18.0], TextEdit::singleline(&mut text).id(Id::unique(&bookmark.file)));
        let field = field.accessible_name(format!("Name of {}", bookmark.name));
        let mut outcome = Ok(());
        if field.changed() {
            self.renaming = Some((bookmark.clone(), text));
        } else if field.lost_focus()
            && self.renaming.take().is_some()
            && !ui.input(|input| input.key_pressed(egui::Key::Escape))
        {
            outcome = explorer.places.change(|bookmarks| bookmarks.rename(&bookmark, &text).map(drop));
            thumbnails.forget();
        }
        if ui.small_button("×").on_hover_text("Remove").accessible_name(format!("Remove {}", bookmark.name)).clicked()
        {
            let moved = explorer.places.change(|bookmarks| bookmarks.remove(&bookmark));
            outcome = moved.map(|path| explorer.tell(format!("Moved to {}", path.display())));
            thumbnails.forget();
        }
        outcome.unwrap_or_else(|error| explorer.complain(&error));
    }
}

fn bookmark_buttons(ui: &mut Ui, explorer: &mut Explorer) {
    let actions = [Action::Bookmark, Action::LastView, Action::Tour, Action::SaveTour];
    let offered: Vec<Action> = actions.into_iter().filter(|&action| explorer.offers(action)).collect();
    ui.horizontal_wrapped(|ui| offered.into_iter().for_each(|action| button(ui, explorer, action)));
    if explorer.places.bookmarks.is_empty() {
        ui.weak("Each bookmark is kept as a scene file, and shown here.");
    }
}

//! What each kind of item promises.

use std::cell::RefCell;
use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use rustdoc_types::{
    Attribute, Enum, GenericBound, Generics, Id, Impl, Item, ItemEnum, ReprKind, StructKind, Trait,
    VariantKind,
};

use super::index::{Def, Index, Target, is_hidden, name};
use super::paths::{Names, Paths};
use super::signature::{Printer, keywords};
use crate::compat::promise::Promises;

/// Traits that stable Rust cannot name, and `Drop`, whose loss breaks no caller.
const IGNORED_TRAITS: [&str; 5] = [
    "core::clone::TrivialClone",
    "core::marker::Freeze",
    "core::marker::StructuralPartialEq",
    "core::marker::UnsafeUnpin",
    "core::ops::drop::Drop",
];

/// All that users can see of a tree's libraries.
#[derive(Default)]
pub(in crate::compat) struct Surface {
    pub(in crate::compat) promises: Promises,
    /// The doc comments of those items, each after its file and line.
    pub(in crate::compat) docs: BTreeSet<(String, String)>,
}

impl Surface {
    pub(super) fn of(index: &Index, paths: &Paths, names: &Names) -> Result<Self> {
        let unnamed = RefCell::default();
        let mut walk = Walk { index, names, unnamed: &unnamed, surface: Self::default() };
        walk.all(paths);
        // Users could call such a type's methods, but rustdoc leaves them out.
        for item in unnamed.take().into_iter().flatten().map(|def| index.item(def)) {
            ensure!(
                is_hidden(item) || matches!(item.inner, ItemEnum::Trait(_)),
                "{} is in a public signature but has no public path; export it",
                name(item)
            );
        }
        Ok(walk.surface)
    }
}

struct Walk<'a> {
    index: &'a Index,
    names: &'a Names,
    unnamed: &'a RefCell<BTreeSet<Option<Def>>>,
    surface: Surface,
}

impl<'a> Walk<'a> {
    fn all(&mut self, paths: &Paths) {
        for ((path, _), target) in paths {
            match target {
                Target::Ours(def) => self.path(path, *def),
                Target::Foreign(it, _) | Target::Private(it) => self.promise(path, it.clone()),
            }
        }
        for (&def, name) in self.names {
            self.definition(name, def);
        }
        for (def, item) in self.index.items() {
            match &item.inner {
                ItemEnum::Impl(it) if it.blanket_impl.is_none() && !it.is_negative => {
                    self.implementation(def, it);
                }
                _ => {}
            }
        }
    }

    fn printer(&self, def: Def) -> Printer<'a> {
        Printer::new((self.index, self.names), self.unnamed, def.library)
    }

    fn promise(&mut self, subject: &str, form: String) {
        self.surface.promises.add_with(subject.to_owned(), form, []);
    }

    fn keep_docs(&mut self, item: &Item) {
        if let (Some(docs), Some(span)) = (&item.docs, &item.span) {
            let place = format!("{}:{}", span.filename.display(), span.begin.0);
            self.surface.docs.insert((place, docs.clone()));
        }
    }

    fn shown(&mut self, parent: Def, ids: &[Id]) -> Vec<&'a Item> {
        let mut members = self.index.members(parent, ids);
        members.retain(|it| !is_hidden(it));
        members.iter().for_each(|it| self.keep_docs(it));
        members
    }

    fn path(&mut self, path: &str, def: Def) {
        let item = self.index.item(def);
        self.keep_docs(item);
        match &item.inner {
            // Two paths to one type have to stay one type.
            ItemEnum::Struct(_) | ItemEnum::Enum(_) | ItemEnum::Union(_) | ItemEnum::Trait(_) => {
                self.promise(path, self.names[&def].clone());
            }
            _ => self.member(path, item, self.printer(def), ("", &BTreeSet::new())),
        }
    }

    /// Describes an item that has no members. `block` is the head and the bounds of its `impl`.
    fn member(
        &mut self,
        subject: &str,
        item: &Item,
        mut printer: Printer<'_>,
        block: (&str, &BTreeSet<String>),
    ) {
        let mut requirements = block.1.clone();
        let form = match &item.inner {
            ItemEnum::Function(function) => {
                let parameters = printer.parameters(&function.generics.params);
                let (signature, returned) = printer.function(&function.sig);
                requirements.extend(printer.requirements(&function.generics));
                requirements.extend(function.header.is_unsafe.then(|| "unsafe".into()));
                if function.header.is_const {
                    self.promise(&format!("{subject} as a const fn"), block.0.to_owned());
                }
                for bound in returned {
                    self.promise(&format!("{subject} returning {bound}"), block.0.to_owned());
                }
                format!("{}{parameters}{signature}", keywords(&function.header))
            }
            ItemEnum::Constant { type_, .. } | ItemEnum::AssocConst { type_, .. } => {
                format!("const {}", printer.ty(type_))
            }
            ItemEnum::Static(it) => {
                let mutable = if it.is_mutable { "mut " } else { "" };
                format!("static {mutable}{}", printer.ty(&it.type_))
            }
            ItemEnum::TypeAlias(alias) => {
                let parameters = self.generics(subject, &alias.generics, &mut printer);
                format!("type{parameters} = {}", printer.ty(&alias.type_))
            }
            ItemEnum::AssocType { generics, bounds, type_ } => {
                let parameters = printer.parameters(&generics.params);
                requirements.extend(printer.requirements(generics));
                for bound in printer.bounds(bounds) {
                    self.surface.promises.add(format!("{subject}: {bound}"));
                }
                let value = type_.as_ref().map(|it| format!(" = {}", printer.ty(it)));
                format!("type{parameters}{}", value.unwrap_or_default())
            }
            ItemEnum::StructField(ty) => printer.ty(ty),
            other => format!("{:?}", other.item_kind()),
        };
        self.surface.promises.add_with(subject.to_owned(), form + block.0, requirements);
    }

    fn generics(&mut self, name: &str, generics: &Generics, printer: &mut Printer<'_>) -> String {
        let parameters = printer.parameters(&generics.params);
        for (parameter, default) in printer.defaults(generics) {
            self.promise(&format!("the default of {parameter} in {name}"), default);
        }
        parameters
    }

    /// Describes a type or a trait, once for all of its paths.
    fn definition(&mut self, name: &str, def: Def) {
        let (item, mut printer) = (self.index.item(def), self.printer(def));
        let (keyword, generics) = match &item.inner {
            ItemEnum::Struct(it) => ("struct", &it.generics),
            ItemEnum::Union(it) => ("union", &it.generics),
            ItemEnum::Enum(it) => ("enum", &it.generics),
            ItemEnum::Trait(it) => ("trait", &it.generics),
            _ => return,
        };
        let (parameters, bounds) =
            (self.generics(name, generics, &mut printer), printer.requirements(generics));
        self.surface.promises.add_with(format!("{keyword} {name}"), parameters, bounds);
        for attribute in &item.attrs {
            if let Attribute::Repr(repr) = attribute
                && (repr.kind == ReprKind::C || repr.int.is_some())
            {
                self.promise(&format!("the repr of {name}"), format!("{repr:?}"));
            }
        }
        match &item.inner {
            ItemEnum::Struct(it) => {
                let shape = match &it.kind {
                    StructKind::Unit => Shape::unit(),
                    StructKind::Tuple(fields) => Shape::tuple(fields),
                    StructKind::Plain { fields, has_stripped_fields } => {
                        Shape::named(fields, *has_stripped_fields)
                    }
                };
                self.fields(name, def, &shape, &printer);
            }
            ItemEnum::Union(it) => {
                self.fields(name, def, &Shape::named(&it.fields, true), &printer);
            }
            ItemEnum::Enum(it) => self.variants(name, def, it, &printer),
            ItemEnum::Trait(it) => self.trait_items(name, def, it, printer),
            _ => {}
        }
    }

    fn fields(&mut self, owner: &str, def: Def, shape: &Shape, printer: &Printer<'_>) {
        let fields = self.shown(def, &shape.fields);
        for field in &fields {
            let subject = format!("{owner}.{}", name(field));
            self.member(&subject, field, printer.clone(), ("", &BTreeSet::new()));
        }
        let is_whole = !shape.has_private_fields && fields.len() == shape.fields.len();
        if is_whole && is_exhaustive(self.index.item(def)) {
            let (subject, names) = (format!("building {owner}"), fields.iter().map(|it| name(it)));
            self.surface.promises.add_with(subject, shape.kind.into(), names.map(String::from));
        }
    }

    fn variants(&mut self, owner: &str, def: Def, it: &Enum, printer: &Printer<'_>) {
        let all =
            Vec::from_iter(self.index.members(def, &it.variants).into_iter().filter_map(|item| {
                match &item.inner {
                    ItemEnum::Variant(variant) => Some((item, variant)),
                    _ => None,
                }
            }));
        // An enum that may grow anywhere promises its numbers only by writing them out.
        let is_exhaustive = is_exhaustive(self.index.item(def));
        let is_numbered = all.iter().all(|(_, it)| it.kind == VariantKind::Plain)
            && (is_exhaustive || all.iter().any(|(_, it)| it.discriminant.is_some()));
        let mut discriminant = -1;
        for (item, variant) in &all {
            let given = variant.discriminant.as_ref().and_then(|it| it.value.parse::<i128>().ok());
            discriminant = given.unwrap_or(discriminant + 1);
            if is_hidden(item) {
                continue;
            }
            let subject = format!("{owner}::{}", name(item));
            let shape = match &variant.kind {
                VariantKind::Plain => Shape::unit(),
                VariantKind::Tuple(fields) => Shape::tuple(fields),
                VariantKind::Struct { fields, has_stripped_fields } => {
                    Shape::named(fields, *has_stripped_fields)
                }
            };
            self.keep_docs(item);
            self.promise(&subject, shape.kind.into());
            self.fields(&subject, Def { id: item.id, ..def }, &shape, printer);
            if is_numbered {
                self.promise(&format!("{subject} as an integer"), discriminant.to_string());
            }
        }
        if is_exhaustive && !all.iter().any(|(item, _)| is_hidden(item)) {
            let arms = all.iter().map(|(item, _)| name(item).to_owned());
            self.surface.promises.add_with(format!("matching {owner}"), String::new(), arms);
        }
    }

    fn trait_items(&mut self, owner: &str, def: Def, it: &Trait, mut printer: Printer<'_>) {
        for item in self.shown(def, &it.items) {
            let subject = format!("{owner}::{}", name(item));
            self.member(&subject, item, printer.clone(), ("", &BTreeSet::new()));
        }
        let supertraits = printer.bounds(&it.bounds);
        for bound in &it.bounds {
            if !self.is_seal(def, bound) {
                let bound = printer.bounds(std::slice::from_ref(bound)).concat();
                self.surface.promises.add(format!("{owner}: {bound}"));
            }
        }
        if it.is_dyn_compatible {
            self.surface.promises.add(format!("dyn {owner}"));
        }
        if self.is_sealed(def) {
            return;
        }

        let mut requirements = supertraits;
        requirements.extend(it.is_unsafe.then(|| "unsafe".into()));
        for item in self.index.members(def, &it.items) {
            let (name, mut printer) = (name(item), printer.clone());
            let has_default = match &item.inner {
                ItemEnum::Function(function) => {
                    // A caller is glad of fewer bounds, but an `impl` that repeats them is refused.
                    printer.parameters(&function.generics.params);
                    let (_, returned) = printer.function(&function.sig);
                    let mut bounds = Vec::from_iter(printer.requirements(&function.generics));
                    bounds.extend(function.header.is_unsafe.then(|| "unsafe".into()));
                    if !is_hidden(item) {
                        let subject = format!("implementing {owner}::{name}");
                        self.surface.promises.add_with(subject, bounds.join(", "), returned);
                    }
                    function.has_body
                }
                ItemEnum::AssocType { bounds, type_, .. } => {
                    let bounds = printer.bounds(bounds);
                    requirements.extend(bounds.iter().map(|bound| format!("{name}: {bound}")));
                    type_.is_some()
                }
                ItemEnum::AssocConst { value, .. } => value.is_some(),
                _ => true,
            };
            requirements.extend((!has_default).then(|| name.to_owned()));
        }
        let subject = format!("implementing {owner}");
        self.surface.promises.add_with(subject, String::new(), requirements);
    }

    /// Whether a supertrait of `def` is one of ours that users cannot name.
    fn is_seal(&self, def: Def, bound: &GenericBound) -> bool {
        match self.supertrait(def, bound) {
            Some(Target::Ours(def)) => !self.names.contains_key(&def),
            Some(Target::Private(_)) => true,
            _ => false,
        }
    }

    fn is_sealed(&self, def: Def) -> bool {
        let ItemEnum::Trait(it) = &self.index.item(def).inner else { return false };
        it.bounds.iter().any(|bound| {
            self.is_seal(def, bound)
                || matches!(self.supertrait(def, bound), Some(Target::Ours(it)) if self.is_sealed(it))
        })
    }

    fn supertrait(&self, def: Def, bound: &GenericBound) -> Option<Target> {
        let GenericBound::TraitBound { trait_, .. } = bound else { return None };
        Some(self.index.resolve(def.library, trait_.id, &trait_.path))
    }

    fn implementation(&mut self, def: Def, it: &Impl) {
        let unnamed = RefCell::default();
        let mut trial = Printer::new((self.index, self.names), &unnamed, def.library);
        trial.head(&it.for_, it.trait_.as_ref());
        if is_hidden(self.index.item(def)) || !unnamed.borrow().is_empty() {
            return;
        }
        self.keep_docs(self.index.item(def));

        let mut printer = self.printer(def);
        let (for_, trait_) = printer.head(&it.for_, it.trait_.as_ref());
        let bounds = printer.requirements(&it.generics);
        let members = self.shown(def, &it.items);
        match trait_ {
            Some(trait_) if IGNORED_TRAITS.contains(&trait_.as_str()) => {}
            Some(trait_) => {
                // The trait fixes the other members.
                for item in
                    members.iter().filter(|it| matches!(it.inner, ItemEnum::AssocType { .. }))
                {
                    let subject = format!("<{for_} as {trait_}>::{}", name(item));
                    self.member(&subject, item, printer.clone(), ("", &BTreeSet::new()));
                }
                let subject = format!("impl {trait_} for {for_}");
                self.surface.promises.add_with(subject, String::new(), bounds);
            }
            None => {
                let (owner, head) = match for_.split_once('<') {
                    Some((owner, _)) => (owner, format!(" in {for_}")),
                    None => (for_.as_str(), String::new()),
                };
                for item in members {
                    let subject = format!("{owner}::{}", name(item));
                    self.member(&subject, item, printer.clone(), (&head, &bounds));
                }
            }
        }
    }
}

/// The fields of a struct or a variant.
struct Shape {
    kind: &'static str,
    fields: Vec<Id>,
    has_private_fields: bool,
}

impl Shape {
    fn unit() -> Self {
        Self { kind: "no fields", fields: Vec::new(), has_private_fields: false }
    }

    fn tuple(fields: &[Option<Id>]) -> Self {
        let public = fields.iter().flatten().copied().collect();
        Self { kind: "a tuple", fields: public, has_private_fields: fields.contains(&None) }
    }

    fn named(fields: &[Id], has_private_fields: bool) -> Self {
        Self { kind: "named fields", fields: fields.to_vec(), has_private_fields }
    }
}

fn is_exhaustive(item: &Item) -> bool {
    !item.attrs.contains(&Attribute::NonExhaustive)
}

//! Types and bounds as text that is equal when they mean the same.
//!
//! Generic parameters are numbered, `Self` and our aliases are expanded, and the names of
//! arguments are left out. A bound reads the same inline as in a `where` clause.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use rustdoc_types::{
    Abi, AssocItemConstraintKind, FunctionHeader, FunctionSignature, GenericArg, GenericArgs,
    GenericBound, GenericParamDef, GenericParamDefKind, Generics, ItemEnum, Path,
    PreciseCapturingArg, Term, TraitBoundModifier, Type, TypeAlias, WherePredicate,
};

use super::index::{Def, Index, Target, name};
use super::paths::Names;

/// Writes the types of one item, and keeps the generic parameters that are in scope there.
#[derive(Clone)]
pub(super) struct Printer<'a> {
    index: &'a Index,
    names: &'a Names,
    /// Gathers the items that are mentioned and have no public path. `None` is a private one.
    unnamed: &'a RefCell<BTreeSet<Option<Def>>>,
    library: usize,
    parameters: HashMap<String, String>,
    types: usize,
    lifetimes: usize,
    /// In the head of an `impl`, `'_` is a parameter like any other.
    is_in_head: bool,
    /// While a return type is written, this takes the traits of each `impl Trait` in it.
    returned: Option<Vec<Vec<String>>>,
}

impl<'a> Printer<'a> {
    pub(super) fn new(
        (index, names): (&'a Index, &'a Names),
        unnamed: &'a RefCell<BTreeSet<Option<Def>>>,
        library: usize,
    ) -> Self {
        let (parameters, is_in_head, returned) = (HashMap::new(), false, None);
        let (types, lifetimes) = (0, 0);
        Self { index, names, unnamed, library, parameters, types, lifetimes, is_in_head, returned }
    }

    /// Writes the type and the trait of an `impl`, and makes that type `Self`.
    pub(super) fn head(&mut self, for_: &Type, trait_: Option<&Path>) -> (String, Option<String>) {
        self.is_in_head = true;
        let for_ = self.ty(for_);
        self.parameters.insert("Self".into(), for_.clone());
        let trait_ = trait_.map(|it| self.path(it));
        self.is_in_head = false;
        (for_, trait_)
    }

    /// Writes the parameters that a user can give between angle brackets, in their order.
    pub(super) fn parameters(&mut self, parameters: &[GenericParamDef]) -> String {
        let written = parameters.iter().filter_map(|it| match &it.kind {
            GenericParamDefKind::Lifetime { .. } => Some(self.lifetime(&it.name)),
            GenericParamDefKind::Type { is_synthetic: true, .. } => None,
            GenericParamDefKind::Type { .. } => Some(self.parameter(&it.name)),
            GenericParamDefKind::Const { type_, .. } => {
                Some(format!("const {}: {}", self.parameter(&it.name), self.ty(type_)))
            }
        });
        angled(written.collect())
    }

    /// Writes each parameter that has a default, with that default.
    pub(super) fn defaults(&mut self, generics: &Generics) -> Vec<(String, String)> {
        let defaults = generics.params.iter().filter_map(|it| {
            let default = match &it.kind {
                GenericParamDefKind::Type { default, .. } => self.ty(default.as_ref()?),
                GenericParamDefKind::Const { default, .. } => default.clone()?,
                GenericParamDefKind::Lifetime { .. } => return None,
            };
            Some((self.parameter(&it.name), default))
        });
        defaults.collect()
    }

    /// Writes each bound on its own, including the `Sized` that goes without saying.
    pub(super) fn requirements(&mut self, generics: &Generics) -> BTreeSet<String> {
        let mut pairs = Vec::new();
        for parameter in &generics.params {
            match &parameter.kind {
                GenericParamDefKind::Lifetime { outlives } => {
                    pairs.push(self.outlives(&parameter.name, outlives));
                }
                GenericParamDefKind::Type { bounds, is_synthetic: false, .. } => {
                    let bounds = [self.bounds(bounds), vec!["core::marker::Sized".into()]];
                    pairs.push((self.parameter(&parameter.name), bounds.concat()));
                }
                _ => {}
            }
        }
        for predicate in &generics.where_predicates {
            pairs.push(match predicate {
                WherePredicate::BoundPredicate { type_, bounds, generic_params } => {
                    (self.binder(generic_params) + &self.ty(type_), self.bounds(bounds))
                }
                WherePredicate::LifetimePredicate { lifetime, outlives } => {
                    self.outlives(lifetime, outlives)
                }
                WherePredicate::EqPredicate { lhs, rhs } => (self.ty(lhs), vec![self.term(rhs)]),
            });
        }
        let each = pairs.iter().flat_map(|(it, bounds)| bounds.iter().map(move |to| (it, to)));
        let all = BTreeSet::from_iter(each.map(|(it, bound)| format!("{it}: {bound}")));
        let is_lifted = |bound: &str| all.contains(&bound.replacen(": ", ": ?", 1));
        all.iter().filter(|it| !it.contains(": ?") && !is_lifted(it)).cloned().collect()
    }

    /// Writes a function's signature, and apart from it the traits of the opaque types it returns.
    pub(super) fn function(&mut self, signature: &FunctionSignature) -> (String, Vec<String>) {
        let inputs = signature.inputs.iter().map(|(name, ty)| {
            format!("{}{}", if name == "self" { "self: " } else { "" }, self.ty(ty))
        });
        let inputs = Vec::from_iter(inputs).join(", ");
        self.returned = Some(Vec::new());
        let output = self.output(signature.output.as_ref());
        let opaque = self.returned.take().into_iter().flatten().enumerate();
        let traits =
            opaque.flat_map(|(n, all)| all.into_iter().map(move |it| format!("R{n}: {it}")));
        (format!("({inputs}){output}"), traits.collect())
    }

    pub(super) fn ty(&mut self, ty: &Type) -> String {
        match ty {
            Type::ResolvedPath(path) => self.path(path),
            Type::Generic(name) => self.parameter(name),
            Type::Primitive(name) => name.clone(),
            Type::Infer => "_".into(),
            Type::Tuple(types) if types.len() == 1 => format!("({},)", self.list(types)),
            Type::Tuple(types) => format!("({})", self.list(types)),
            Type::Slice(ty) => format!("[{}]", self.ty(ty)),
            Type::Array { type_, len } => format!("[{}; {}]", self.ty(type_), self.constant(len)),
            Type::Pat { type_, .. } => self.ty(type_),
            Type::RawPointer { is_mutable, type_ } => {
                format!("*{} {}", if *is_mutable { "mut" } else { "const" }, self.ty(type_))
            }
            Type::BorrowedRef { lifetime, is_mutable, type_ } => {
                let lifetime = self.lifetime(lifetime.as_deref().unwrap_or("'_")) + " ";
                let mutable = if *is_mutable { "mut " } else { "" };
                format!("&{}{mutable}{}", lifetime.trim_start_matches("'_ "), self.ty(type_))
            }
            Type::FunctionPointer(it) => {
                let binder = self.binder(&it.generic_params);
                let safety = if it.header.is_unsafe { "unsafe " } else { "" };
                let inputs = self.list(it.sig.inputs.iter().map(|(_, ty)| ty));
                let output = self.output(it.sig.output.as_ref());
                format!("{binder}{safety}{}({inputs}){output}", keywords(&it.header))
            }
            Type::DynTrait(it) => {
                let traits = it.traits.iter();
                let traits =
                    traits.map(|it| self.binder(&it.generic_params) + &self.path(&it.trait_));
                let mut bounds = BTreeSet::from_iter(traits);
                bounds.extend(it.lifetime.as_ref().map(|it| self.lifetime(it)));
                format!("dyn {}", Vec::from_iter(bounds).join(" + "))
            }
            Type::ImplTrait(bounds) => {
                let bounds = self.bounds(bounds);
                let Some(returned) = &mut self.returned else {
                    return format!("impl {}", bounds.join(" + "));
                };
                // What it borrows is part of the type, where one more trait is an addition.
                let (captures, traits): (Vec<_>, _) =
                    bounds.into_iter().partition(|it| it.starts_with("use<"));
                returned.push(traits);
                format!("R{} {}", returned.len() - 1, captures.concat()).trim_end().into()
            }
            Type::QualifiedPath { name, args, self_type, trait_ } => {
                let trait_ = trait_.as_ref().map(|it| format!(" as {}", self.path(it)));
                let (ty, arguments) = (self.ty(self_type), self.arguments(args.as_deref()));
                format!("<{ty}{}>::{name}{arguments}", trait_.unwrap_or_default())
            }
        }
    }

    pub(super) fn bounds(&mut self, bounds: &[GenericBound]) -> Vec<String> {
        let mut written = Vec::from_iter(bounds.iter().map(|bound| match bound {
            GenericBound::TraitBound { trait_, generic_params, modifier } => {
                let maybe = if *modifier == TraitBoundModifier::Maybe { "?" } else { "" };
                format!("{}{maybe}{}", self.binder(generic_params), self.path(trait_))
            }
            GenericBound::Outlives(lifetime) => self.lifetime(lifetime),
            GenericBound::Use(captures) => {
                let captures = captures.iter().map(|it| match it {
                    PreciseCapturingArg::Lifetime(name) => self.lifetime(name),
                    PreciseCapturingArg::Param(name) => self.parameter(name),
                });
                format!("use<{}>", Vec::from_iter(captures).join(", "))
            }
        }));
        written.sort();
        written
    }

    fn path(&mut self, path: &Path) -> String {
        let base = match self.index.resolve(self.library, path.id, &path.path) {
            Target::Foreign(path, _) => path,
            Target::Private(name) => {
                self.unnamed.borrow_mut().insert(None);
                name
            }
            Target::Ours(def) => match (&self.index.item(def).inner, self.names.get(&def)) {
                (ItemEnum::TypeAlias(alias), _) => return self.expand(def, alias, path),
                (_, Some(name)) => name.clone(),
                (_, None) => {
                    self.unnamed.borrow_mut().insert(Some(def));
                    name(self.index.item(def)).to_owned()
                }
            },
        };
        base + &self.arguments(path.args.as_deref())
    }

    fn expand(&mut self, def: Def, alias: &TypeAlias, path: &Path) -> String {
        let given = match path.args.as_deref() {
            Some(GenericArgs::AngleBracketed { args, .. }) => &args[..],
            _ => &[],
        };
        let mut given = given.iter().peekable();
        let mut inner = Self::new((self.index, self.names), self.unnamed, def.library);
        for parameter in &alias.generics.params {
            let is_lifetime = parameter.name.starts_with('\'');
            let next = given.next_if(|it| matches!(it, GenericArg::Lifetime(_)) == is_lifetime);
            let value = match (next, &parameter.kind) {
                (Some(argument), _) => self.argument(argument),
                (None, GenericParamDefKind::Type { default: Some(ty), .. }) => inner.ty(ty),
                (None, GenericParamDefKind::Const { default: Some(value), .. }) => value.clone(),
                (None, _) => "'_".into(),
            };
            inner.parameters.insert(parameter.name.clone(), value);
        }
        inner.ty(&alias.type_)
    }

    fn arguments(&mut self, arguments: Option<&GenericArgs>) -> String {
        match arguments {
            None => String::new(),
            Some(GenericArgs::ReturnTypeNotation) => "(..)".into(),
            Some(GenericArgs::Parenthesized { inputs, output }) => {
                format!("({}){}", self.list(inputs), self.output(output.as_ref()))
            }
            Some(GenericArgs::AngleBracketed { args, constraints }) => {
                let mut written = Vec::from_iter(args.iter().map(|it| self.argument(it)));
                for constraint in constraints {
                    let name =
                        constraint.name.clone() + &self.arguments(constraint.args.as_deref());
                    written.push(match &constraint.binding {
                        AssocItemConstraintKind::Equality(it) => {
                            format!("{name} = {}", self.term(it))
                        }
                        AssocItemConstraintKind::Constraint(bounds) => {
                            format!("{name}: {}", self.bounds(bounds).join(" + "))
                        }
                    });
                }
                angled(written)
            }
        }
    }

    fn argument(&mut self, argument: &GenericArg) -> String {
        match argument {
            GenericArg::Lifetime(name) => self.lifetime(name),
            GenericArg::Type(ty) => self.ty(ty),
            GenericArg::Const(constant) => self.constant(&constant.expr),
            GenericArg::Infer => "_".into(),
        }
    }

    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Type(ty) => self.ty(ty),
            Term::Constant(constant) => self.constant(&constant.expr),
        }
    }

    fn constant(&self, expression: &str) -> String {
        self.parameters.get(expression).map_or(expression, String::as_str).to_owned()
    }

    fn list<'t>(&mut self, types: impl IntoIterator<Item = &'t Type>) -> String {
        Vec::from_iter(types.into_iter().map(|it| self.ty(it))).join(", ")
    }

    fn output(&mut self, ty: Option<&Type>) -> String {
        let ty = ty.map(|it| self.ty(it)).filter(|it| it != "()");
        ty.map(|it| format!(" -> {it}")).unwrap_or_default()
    }

    fn binder(&mut self, parameters: &[GenericParamDef]) -> String {
        match parameters {
            [] => String::new(),
            _ => format!("for{} ", self.parameters(parameters)),
        }
    }

    fn outlives(&mut self, lifetime: &str, others: &[String]) -> (String, Vec<String>) {
        (self.lifetime(lifetime), others.iter().map(|it| self.lifetime(it)).collect())
    }

    fn parameter(&mut self, name: &str) -> String {
        let numbered = self.parameters.entry(name.to_owned()).or_insert_with(|| {
            if name == "Self" {
                return name.to_owned();
            }
            self.types += 1;
            format!("T{}", self.types)
        });
        numbered.clone()
    }

    fn lifetime(&mut self, name: &str) -> String {
        if name == "'static" || (name == "'_" && !self.is_in_head) {
            return name.to_owned();
        }
        self.parameters.remove("'_");
        let numbered = self.parameters.entry(name.to_owned()).or_insert_with(|| {
            self.lifetimes += 1;
            format!("'l{}", self.lifetimes)
        });
        numbered.clone()
    }
}

/// Writes `fn` with the keywords before it that can be neither added nor removed.
pub(super) fn keywords(header: &FunctionHeader) -> String {
    let asyncness = if header.is_async { "async " } else { "" };
    match &header.abi {
        Abi::Rust => format!("{asyncness}fn"),
        abi => format!("{asyncness}extern {abi:?} fn"),
    }
}

fn angled(items: Vec<String>) -> String {
    if items.is_empty() { String::new() } else { format!("<{}>", items.join(", ")) }
}

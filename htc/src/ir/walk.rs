//! The parts of each statement and expression, in the order in which they run.

use super::{Block, Expr, Kind, Local, Stmt};

/// Declares a node type and its walk, once for reading and once for changing.
macro_rules! nodes {
    ($(#[$derive:meta])? $Node:ident $(, $mut:tt)?) => {
        $(#[$derive])?
        pub enum $Node<'n, 'a> {
            Block(&'n $($mut)? Block<'a>),
            Stmt(&'n $($mut)? Stmt<'a>),
            Expr(&'n $($mut)? Expr<'a>),
        }

        impl<'n, 'a> $Node<'n, 'a> {
            /// Calls `each` with the direct parts of this node.
            pub fn parts(self, each: &mut dyn FnMut($Node<'n, 'a>)) {
                use $Node as N;
                match self {
                    N::Block(block) => block.into_iter().map(N::Stmt).for_each(each),
                    N::Stmt(stmt) => match &$($mut)? stmt.kind {
                        Kind::Text(_) | Kind::OpenGuard { .. } | Kind::CloseGuard { .. } => {}
                        Kind::Write(hole) => each(N::Expr(&$($mut)? hole.value)),
                        Kind::Assign(_, value) => each(N::Expr(value)),
                        Kind::If { arms, otherwise } => {
                            for arm in arms {
                                each(N::Expr(&$($mut)? arm.test));
                                each(N::Block(&$($mut)? arm.body));
                            }
                            each(N::Block(otherwise));
                        }
                        Kind::For { sequence: first, body, .. } | Kind::While { test: first, body } => {
                            [N::Expr(first), N::Block(body)].into_iter().for_each(each);
                        }
                        Kind::Rounds(rounds) => rounds.into_iter().map(N::Block).for_each(each),
                        Kind::Capture { body, .. } | Kind::Measure { body, .. } => each(N::Block(body)),
                        Kind::Rewrite { args, body, .. } => {
                            [N::Block(body)].into_iter().chain(args.into_iter().map(N::Expr)).for_each(each);
                        }
                        Kind::Retract { body, keep } => [N::Block(body), N::Expr(keep)].into_iter().for_each(each),
                        Kind::Try { body, handler, .. } => [body, handler].into_iter().map(N::Block).for_each(each),
                        Kind::Invoke { callee, args } => [callee].into_iter().chain(args).map(N::Expr).for_each(each),
                        Kind::Include(include) => {
                            let super::Include { path, view, handed, .. } = &$($mut)? **include;
                            [path].into_iter().chain(view).chain(handed).map(N::Expr).for_each(each);
                        }
                    },
                    N::Expr(expr) => match expr {
                        Expr::Const(_) | Expr::Data(_) | Expr::Local(_) => {}
                        Expr::Field { base, .. } => each(N::Expr(base)),
                        Expr::Call(_, args) | Expr::Input(_, args) | Expr::Closure(_, args) => {
                            args.into_iter().map(N::Expr).for_each(each);
                        }
                        Expr::Choose(parts) => (&$($mut)? **parts).into_iter().map(N::Expr).for_each(each),
                        Expr::Coalesce(parts) => (&$($mut)? **parts).into_iter().map(N::Expr).for_each(each),
                        Expr::After(block, value) => [N::Block(block), N::Expr(value)].into_iter().for_each(each),
                    },
                }
            }
        }
    };
}

nodes!(
    #[derive(Clone, Copy)]
    Node
);
nodes!(NodeMut, mut);

/// Calls `each` with `node` and with everything inside it.
pub fn visit<'n, 'a>(node: Node<'n, 'a>, each: &mut dyn FnMut(&Node<'n, 'a>)) {
    each(&node);
    node.parts(&mut |part| visit(part, each));
}

impl Stmt<'_> {
    /// The local that this statement itself assigns.
    pub fn target(&self) -> Option<Local> {
        match self.kind {
            Kind::Assign(local, _)
            | Kind::For { item: local, .. }
            | Kind::Capture { into: local, .. }
            | Kind::Measure { wrote: local, .. }
            | Kind::Try { cause: local, .. }
            | Kind::OpenGuard { place: local, .. }
            | Kind::CloseGuard { place: local, .. } => Some(local),
            _ => None,
        }
    }
}

/// The locals that are assigned anywhere in `node`, sorted.
pub fn assigned_locals(node: Node<'_, '_>) -> Vec<Local> {
    let mut locals = Vec::new();
    visit(node, &mut |node| {
        if let Node::Stmt(stmt) = node {
            locals.extend(stmt.target());
        }
    });
    locals.sort_unstable();
    locals.dedup();
    locals
}

impl<'a> NodeMut<'_, 'a> {
    pub fn as_node(&self) -> Node<'_, 'a> {
        match self {
            NodeMut::Block(block) => Node::Block(block),
            NodeMut::Stmt(stmt) => Node::Stmt(stmt),
            NodeMut::Expr(expr) => Node::Expr(expr),
        }
    }
}

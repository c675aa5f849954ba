package main

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"strings"
)

// frame evaluates the body of one function.
type frame struct {
	*graph
	src       *source
	variables map[string]value
	results   []value
	branches  int // the depth of if statements

	// In a lane method only: the type's name, and the names of the receiver and the two indices.
	kernel, receiver, index, termIndex string
}

func evaluateKernel(src *source, k kernel, fits *fits) *graph {
	f := &frame{
		graph: &graph{known: map[string]*node{}, fits: fits}, src: src, variables: map[string]value{},
		kernel: k.name, receiver: k.lane.Recv.List[0].Names[0].Name, index: k.lane.Type.Params.List[0].Names[0].Name,
	}
	f.block(k.lane.Body)
	return f.graph
}

func (f *frame) evaluate(e ast.Expr) value {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return f.evaluate(e.X)
	case *ast.BasicLit:
		return value{exact: constant.MakeFromLiteral(e.Value, e.Kind, 0)}
	case *ast.Ident:
		if v, ok := f.variables[e.Name]; ok {
			return v
		}
		if definition := f.src.constants[e.Name]; definition != nil {
			return (&frame{graph: f.graph, src: f.src}).evaluate(definition)
		}
	case *ast.SelectorExpr:
		known := map[string]float64{"math.Pi": math.Pi, "math.Sqrt2": math.Sqrt2, "math.SqrtPi": math.SqrtPi, "math.Ln2": math.Ln2}
		if x, ok := known[types.ExprString(e)]; ok {
			return value{exact: constant.MakeFloat64(x)}
		}
		return value{re: f.intern(&node{op: opScalar, field: f.field(e)})}
	case *ast.IndexExpr:
		slice, o := f.element(e), opLoad
		if slice.perTerm {
			o = opTerm
		}
		name, _, _ := strings.Cut(slice.offset, "+")
		return value{re: f.intern(&node{op: o, field: slice}), word: f.src.words[name]}
	case *ast.UnaryExpr:
		if e.Op == token.SUB {
			return f.negate(f.evaluate(e.X))
		}
	case *ast.BinaryExpr:
		return f.binary(e, e.Op, f.evaluate(e.X), f.evaluate(e.Y))
	case *ast.CallExpr:
		return f.call(e)[0]
	}
	f.src.refuse(e, "this expression")
	return value{}
}

func (f *frame) negate(v value) value {
	switch {
	case v.exact != nil:
		return value{exact: constant.UnaryOp(token.SUB, v.exact, 0)}
	case v.im != nil:
		return value{re: f.neg(v.re), im: f.neg(v.im)}
	}
	return value{re: f.neg(v.re)}
}

func (f *frame) binary(at ast.Node, operator token.Token, x, y value) value {
	if x.exact != nil && y.exact != nil {
		if operator == token.QUO && x.exact.Kind() == constant.Int && y.exact.Kind() == constant.Int {
			operator = token.QUO_ASSIGN // go/constant's name for integer division
		}
		return value{exact: constant.BinaryOp(x.exact, operator, y.exact)}
	}
	apply := f.arithmetic
	if x.word || y.word {
		apply = f.bitwise
	}
	v, ok := apply(operator, x, y)
	if !ok {
		f.src.refuse(at, "the operator "+operator.String()+" on these values")
	}
	return v
}

// field resolves k.name, or k.name[c] for an array of slices.
func (f *frame) field(e ast.Expr) field {
	const sliceBytes = 24
	switch e := e.(type) {
	case *ast.SelectorExpr:
		if f.src.identifier(e.X) == f.receiver {
			return field{expr: e.Sel.Name, offset: f.kernel + "_" + e.Sel.Name}
		}
	case *ast.IndexExpr:
		array, i := f.field(e.X), f.count(e.Index)
		return field{expr: fmt.Sprintf("%s[%d]", array.expr, i), offset: fmt.Sprintf("%s+%d", array.offset, i*sliceBytes)}
	}
	f.src.refuse(e, "expected a field of the kernel")
	return field{}
}

// element resolves the slice of k.slice[i] or k.slice[j].
func (f *frame) element(e *ast.IndexExpr) field {
	slice, index := f.field(e.X), f.src.identifier(e.Index)
	if slice.perTerm = index == f.termIndex; !slice.perTerm && index != f.index {
		f.src.refuse(e, "this index")
	}
	return slice
}

func (f *frame) count(e ast.Expr) int64 {
	v := f.evaluate(e)
	if v.exact == nil || v.exact.Kind() != constant.Int {
		f.src.refuse(e, "expected a constant integer")
	}
	n, _ := constant.Int64Val(v.exact)
	return n
}

func (f *frame) evaluateAll(list []ast.Expr) []value {
	if call, ok := list[0].(*ast.CallExpr); ok && len(list) == 1 {
		return f.call(call)
	}
	values := make([]value, len(list))
	for i, e := range list {
		values[i] = f.evaluate(e)
	}
	return values
}

// call evaluates an intrinsic, or inlines a function.
func (f *frame) call(e *ast.CallExpr) []value {
	name, args, src := types.ExprString(e.Fun), f.evaluateAll(e.Args), f.src
	if bare, ok := strings.CutPrefix(name, "vec."); ok {
		name, src = bare, src.library
	}
	for _, candidate := range []string{name, src.name + "." + name} {
		if results := f.intrinsic(candidate, args); results != nil {
			return results
		}
	}
	function := src.functions[name]
	if function == nil {
		f.src.refuse(e, "the function "+name)
		return nil
	}
	callee := &frame{graph: f.graph, src: src, variables: map[string]value{}}
	for _, group := range function.Type.Params.List {
		for _, param := range group.Names {
			callee.variables[param.Name], args = f.typed(args[0], group.Type), args[1:]
		}
	}
	callee.block(function.Body)
	return callee.results
}

// typed converts a constant to a declared floating-point type.
func (f *frame) typed(v value, declared ast.Expr) value {
	switch re, im := f.parts(v); types.ExprString(declared) {
	case "float64":
		return value{re: re}
	case "complex128":
		return value{re: re, im: im}
	}
	return v
}

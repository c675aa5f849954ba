package main

import (
	"go/constant"
	"go/token"
)

// value is what a Go expression evaluates to. A constant has only exact; a float64 or uint64 has
// re; a complex128 has re and im.
type value struct {
	exact  constant.Value
	re, im *node
	word   bool // a uint64
}

// parts returns v as a complex number.
func (g *graph) parts(v value) (re, im *node) {
	switch {
	case v.exact != nil:
		x, _ := constant.Float64Val(constant.Real(v.exact))
		y, _ := constant.Float64Val(constant.Imag(v.exact))
		return g.number(x), g.number(y)
	case v.im == nil:
		return v.re, g.number(0)
	}
	return v.re, v.im
}

func (g *graph) real(v value) *node {
	re, _ := g.parts(v)
	return re
}

func (v value) complex() bool {
	return v.im != nil || v.exact != nil && v.exact.Kind() == constant.Complex
}

// arithmetic applies + - * or / to floating-point values. It reports false for other operators.
func (g *graph) arithmetic(operator token.Token, x, y value) (value, bool) {
	a, b := g.parts(x)
	c, d := g.parts(y)
	var v value
	switch operator {
	case token.ADD:
		v = value{re: g.add(a, c), im: g.add(b, d)}
	case token.SUB:
		v = value{re: g.sub(a, c), im: g.sub(b, d)}
	case token.MUL:
		v = value{re: g.sub(g.mul(a, c), g.mul(b, d)), im: g.add(g.mul(a, d), g.mul(b, c))}
	case token.QUO:
		if x.complex() || y.complex() { // use vec.Inverse
			return v, false
		}
		v = value{re: g.div(a, c)}
	default:
		return v, false
	}
	if !x.complex() && !y.complex() {
		v.im = nil
	}
	return v, true
}

// bitwise applies an operator to uint64 values. It reports false for one that has no instruction.
func (g *graph) bitwise(operator token.Token, x, y value) (value, bool) {
	word := func(v value) *node {
		if v.exact != nil {
			bits, _ := constant.Uint64Val(v.exact)
			return g.integer(bits)
		}
		return v.re
	}
	if o, ok := map[token.Token]op{token.SHL: opShiftLeft, token.SHR: opShiftRight}[operator]; ok {
		return value{re: g.shift(o, word(x), word(y).bits), word: true}, y.exact != nil
	}
	o, ok := map[token.Token]op{token.AND: opAnd, token.OR: opOr, token.XOR: opXor, token.ADD: opAddInt}[operator]
	return value{re: g.apply(o, word(x), word(y)), word: true}, ok
}

// merge picks between two values lane by lane.
func (g *graph) merge(c condition, then, otherwise value) value {
	a, b := g.parts(then)
	x, y := g.parts(otherwise)
	v := then
	v.exact, v.re = nil, g.choose(c, a, x)
	if then.complex() || otherwise.complex() {
		v.im = g.choose(c, b, y)
	}
	return v
}

// intrinsic evaluates a function that the generator knows. It returns nil for any other.
func (g *graph) intrinsic(name string, args []value) []value {
	arg := func(i int) *node { return g.real(args[i]) }
	unary := map[string]func(*node) *node{
		"real": func(x *node) *node { return x }, "math.Float64frombits": func(x *node) *node { return x },
		"math.Sqrt": func(x *node) *node { return g.apply(opSqrt, x) },
		"math.Abs":  g.abs, "math.Exp": g.exp, "math.Expm1": g.expm1, "math.Log": g.log, "math.Log1p": g.log1p,
		"vec.Mills": g.mills, "vec.Quantile": g.quantile,
	}
	if f := unary[name]; f != nil {
		return []value{{re: f(arg(0))}}
	}
	switch name {
	case "min", "max":
		v := arg(0)
		for i := 1; i < len(args); i++ {
			v = g.apply(map[string]op{"min": opMin, "max": opMax}[name], v, arg(i))
		}
		return []value{{re: v}}
	case "complex":
		return []value{{re: arg(0), im: arg(1)}}
	case "imag":
		_, im := g.parts(args[0])
		return []value{{re: im}}
	case "math.Float64bits":
		return []value{{re: arg(0), word: true}}
	case "math.Atan2":
		return []value{{re: g.atan2(arg(0), arg(1))}}
	case "math.Sincos":
		sin, cos := g.sincos(arg(0))
		return []value{{re: sin}, {re: cos}}
	}
	return nil
}

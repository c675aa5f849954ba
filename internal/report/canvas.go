package report

import (
	"fmt"
	"html/template"
	"image/color"
	"math"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Charts use gonum/plot's canvas but not its root package, whose twelve fonts and five back ends
// would cost every run of the command some milliseconds at its start.

// rgb is a colour, as 0xRRGGBB.
type rgb uint32

// The colours differ in lightness too, for print and for colour-blind readers.
const (
	ink, faint, paper, ruling rgb = 0x1b2430, 0x667085, 0xffffff, 0xe4e7ec
	blue, orange, grey, red   rgb = 0x2a6fbb, 0xe8890c, 0xc3c9d4, 0xc2412d
)

func (c rgb) RGBA() (r, g, b, a uint32) {
	return color.RGBA{R: uint8(c >> 16), G: uint8(c >> 8), B: uint8(c), A: 0xff}.RGBA()
}

func (c rgb) String() string { return fmt.Sprintf("%06X", uint32(c)) }

// tint is the colour at a strength from 0, which is white, to 1.
func (c rgb) tint(strength float64) (tinted rgb) {
	for shift := 0; shift < 24; shift += 8 {
		tinted |= rgb(255-strength*float64(255-uint8(c>>shift))) << shift
	}
	return tinted
}

// Where a text lies from its point, as a share of its width.
const toRight, centred, toLeft = 0, 0.5, 1

// canvas draws one SVG image. Its origin is at the bottom left, and its unit a point.
type canvas struct {
	svg  *vgsvg.Canvas
	face font.Face
}

func newCanvas(width, height float64) *canvas {
	face, _ := opentype.Parse(liberationsansregular.TTF) // built in, and drawn with in the tests
	return &canvas{vgsvg.New(vg.Length(width), vg.Length(height)), font.Face{Face: face}}
}

func at(x, y float64) vg.Point {
	return vg.Point{X: vg.Length(math.Round(10*x) / 10), Y: vg.Length(math.Round(10*y) / 10)}
}

// label writes text, centred on y, and returns its width.
func (c *canvas) label(text string, x, y, size, side float64, colour rgb) float64 {
	c.face.Font.Size = vg.Length(size)
	width := float64(c.face.Width(text))
	c.svg.SetColor(colour)
	c.svg.FillString(c.face, at(x-side*width, y-0.35*size), text)
	return width
}

// strokes are lines of one style, which make one element of the image. The page gives lines round
// ends, so one of no length is a dot.
type strokes vg.Path

func (s *strokes) add(points ...vg.Point) {
	path := (*vg.Path)(s)
	path.Move(points[0])
	for _, p := range points[min(1, len(points)-1):] {
		path.Line(p)
	}
}

func (c *canvas) stroke(s strokes, width float64, colour rgb) {
	if len(s) > 0 {
		c.svg.SetColor(colour)
		c.svg.SetLineWidth(vg.Length(width))
		c.svg.Stroke(vg.Path(s))
	}
}

func (c *canvas) fill(from, to vg.Point, colour rgb) {
	c.svg.SetColor(colour)
	c.svg.Fill(vg.Rectangle{Min: from, Max: to}.Path())
}

// html is the image as an element of a page. vgsvg has escaped its text.
func (c *canvas) html() template.HTML {
	var out strings.Builder
	_, _ = c.svg.WriteTo(&out) // a Builder never fails
	_, image, _ := strings.Cut(out.String(), "<svg")
	return template.HTML("<svg " + strings.TrimSpace(image))
}

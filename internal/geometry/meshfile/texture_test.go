package meshfile

import (
	"io"
	"reflect"
	"strings"
	"testing"

	"chromadenoise/internal/geometry/mesh"
)

const (
	plyVertices   = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
	plyFaces      = "element face 1\nproperty list uchar int vertex_indices\n"
	plyAtVertices = plyVertices + "property float texture_u\nproperty float texture_v\n" + plyFaces +
		"end_header\n0 0 0 .5 1\n1 0 0 .25 0\n0 1 0 2 -1\n3 0 1 2\n"
	plyAtCorners = plyVertices + plyFaces + "property list uchar float texcoord\n" +
		"end_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2 6 .5 1 .25 0 2 -1\n"
)

// Each of these is a triangle with the same texture coordinates.
var texturedSamples = map[string][]string{
	".obj": {
		triangle + "vt 2 -1 0\nvt .5 1\nvt .25\nf 1/2/1 2/3/1 3/1/1\n",
		triangle + "vt .5 1\nvt .25 0\nf 1/-2 2/-1 3/3\nvt 2 -1\n",
	},
	".off": {"STNOFF\n3 1 0\n0 0 0 0 0 1 .5 1\n1 0 0 0 0 1 .25 0\n0 1 0 0 0 1 2 -1\n3 0 1 2\n"},
	".ply": {plyAtVertices, plyAtCorners},
}

func decodeTextured(extension, text string) (m *mesh.Mesh, fault, err error) {
	b := &builder{texture: &textureBuilder{}}
	m, err = b.decode(extension, []byte(text))
	return m, b.texture.fault, err
}

// cornerPoints lists the texture coordinates of each face.
func cornerPoints(m *mesh.Mesh) [][][2]float64 {
	if m.Texture == nil {
		return nil
	}
	points := make([][][2]float64, len(m.Faces))
	for i, corners := range m.Faces {
		if m.Texture.Faces != nil {
			corners = m.Texture.Faces[i]
		}
		for _, corner := range corners {
			points[i] = append(points[i], m.Texture.Points[corner])
		}
	}
	return points
}

// checkTexture reads a file, and reads it again from each format that can be written.
func checkTexture(t *testing.T, extension, text string, want [][][2]float64) {
	t.Helper()
	m, fault, err := decodeTextured(extension, text)
	if err != nil || fault != nil || !reflect.DeepEqual(cornerPoints(m), want) {
		t.Fatalf("%q: got %+v, %v, %v", text, m, fault, err)
	}
	for extension, write := range map[string]func(io.Writer, *mesh.Mesh) error{".obj": WriteOBJ, ".ply": WritePLY} {
		var written strings.Builder
		if err := write(&written, m); err != nil {
			t.Fatal(err)
		}
		again, fault, err := decodeTextured(extension, written.String())
		if err != nil || fault != nil || !reflect.DeepEqual(cornerPoints(again), want) {
			t.Errorf("%q was written as %q: %v, %v", text, written.String(), fault, err)
		}
	}
}

func TestTextureCoordinatesPassBetweenFormats(t *testing.T) {
	for extension, samples := range texturedSamples {
		for _, text := range samples {
			checkTexture(t, extension, text, [][][2]float64{{{0.5, 1}, {0.25, 0}, {2, -1}}})
		}
	}
	partly := triangle + "vt 1 2\nf 1 2 3\nf 1/1 3/1 2/1\nf 1//1 2//1 3//1\n"
	checkTexture(t, ".obj", partly, [][][2]float64{nil, {{1, 2}, {1, 2}, {1, 2}}, nil})
	checkTexture(t, ".ply", wedgePLY, nil)
}

func TestMaterialsStayWithTheirFaces(t *testing.T) {
	const text = triangle + "vt 0 0\nmtllib my cat.mtl\nusemtl fur\nf 1/1 2/1 3/1\nusemtl Material #2\nf 1/1 3/1 2/1\n"
	m, _, err := decodeTextured(".obj", text)
	if err != nil {
		t.Fatal(err)
	}
	var written strings.Builder
	if err := WriteOBJ(&written, m); err != nil || written.String() != text {
		t.Errorf("got %q, %v", written.String(), err)
	}
}

func TestBrokenTextureCoordinatesLeaveTheGeometry(t *testing.T) {
	for _, c := range []struct{ extension, text, want string }{
		{".obj", triangle + "vt nan 0\nf 1/1 2/1 3/1\n", `line 4: "nan" is not a finite number`},
		{".obj", triangle + "vt 0 0\nf 1/1 2/2 3/1\n", "face 1 refers to some that are not among the file's 1"},
		{".obj", triangle + "vt 0 0\nf 1/1 2/-2 3/1\n", "face 1 refers"},
		{".ply", strings.Replace(plyAtVertices, ".25", "nan", 1), "not finite"},
		{".ply", strings.Replace(plyAtCorners, "6 .5 1", "4", 1), "face 1 has 4 numbers for 3 corners"},
	} {
		m, fault, err := decodeTextured(c.extension, c.text)
		if err != nil || m.Texture != nil || fault == nil || !strings.Contains(fault.Error(), c.want) {
			t.Errorf("%q: got %v, %v", c.text, fault, err)
		}
	}
}

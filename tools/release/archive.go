package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"time"
)

// A member is a file in an archive.
type member struct {
	name string
	mode fs.FileMode
	data []byte
}

// fixedTime dates every member, so that archives can be reproduced.
var fixedTime = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// pack puts the members in a folder, in the kind of archive that is usual on
// the system, and names the archive after that folder.
func pack(folder, system string, members []member) (name string, archive []byte, err error) {
	extension, write := ".tar.gz", writeTar
	if system == "windows" {
		extension, write = ".zip", writeZip
	}
	var buffer bytes.Buffer
	err = write(&buffer, folder, members)
	return folder + extension, buffer.Bytes(), err
}

func writeTar(w io.Writer, folder string, members []member) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, m := range members {
		header := &tar.Header{
			Name: folder + "/" + m.name, Mode: int64(m.mode), Size: int64(len(m.data)), ModTime: fixedTime,
		}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(m.data); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, folder string, members []member) error {
	archive := zip.NewWriter(w)
	for _, m := range members {
		header := &zip.FileHeader{Name: folder + "/" + m.name, Method: zip.Deflate, Modified: fixedTime}
		header.SetMode(m.mode)
		content, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := content.Write(m.data); err != nil {
			return err
		}
	}
	return archive.Close()
}

//! Files that appear whole or not at all.
#![cfg(unix)]

use std::{
    fs::{self, Permissions},
    io::{self, ErrorKind, Write},
    os::unix::fs::{FileTypeExt, PermissionsExt, symlink},
    path::Path,
};

use crr_formats::whole_file::WholeFile;
use tempfile::tempdir;

fn write(path: &Path, text: &str) -> io::Result<()> {
    let mut file = WholeFile::create(path)?;
    file.write_all(text.as_bytes())?;
    file.commit()
}

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().permissions().mode() & 0o777
}

#[test]
fn a_draft_can_be_read_but_changes_nothing_until_it_is_committed() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("cert.json");
    fs::write(&path, "earlier").unwrap();
    let mut file = WholeFile::create(&path).unwrap();
    file.write_all(b"later").and_then(|()| file.flush()).unwrap();
    assert_eq!(fs::read_to_string(file.temporary_path()).unwrap(), "later");
    drop(file);
    assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
    write(&path, "last").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "last");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn permissions_are_the_usual_ones_or_the_earlier_ones() {
    let folder = tempdir().unwrap();
    let (usual, ours) = (folder.path().join("usual"), folder.path().join("ours"));
    fs::write(&usual, "").unwrap();
    write(&ours, "").unwrap();
    assert_eq!(mode(&ours), mode(&usual));
    fs::set_permissions(&ours, Permissions::from_mode(0o640)).unwrap();
    write(&ours, "").unwrap();
    assert_eq!(mode(&ours), 0o640);
}

#[test]
fn a_link_stays_and_its_target_is_written() {
    let folder = tempdir().unwrap();
    let link = folder.path().join("link");
    symlink("target", &link).unwrap();
    for text in ["while it dangles", "once it exists"] {
        write(&link, text).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(folder.path().join("target")).unwrap(), text);
    }
}

#[test]
fn a_device_stays_a_device() {
    write(Path::new("/dev/null"), "anything").unwrap();
    assert!(fs::metadata("/dev/null").unwrap().file_type().is_char_device());
}

#[test]
fn impossible_targets_fail_before_any_work() {
    let folder = tempdir().unwrap();
    let error = |name: &str| WholeFile::create(folder.path().join(name)).err().unwrap();
    assert_eq!(error(".").kind(), ErrorKind::IsADirectory);
    assert_eq!(error("missing/cert.json").kind(), ErrorKind::NotFound);
    assert_eq!(error("missing/").kind(), ErrorKind::NotFound);
    symlink("loop", folder.path().join("loop")).unwrap();
    assert!(error("loop").to_string().contains("symbolic links"));
}

//! The memory limit of the process's control group, which is how Linux containers, systemd and
//! job schedulers set one.
//!
//! Groups form a tree of folders, and a limit binds all the groups below it. `/proc/self/cgroup`
//! gives the process's path in each tree, and `/proc/self/mountinfo` says where a tree is mounted.
//! Version 1 has a tree for each controller, such as `memory`. Version 2 has one tree for all.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// The least limit of the group and its parents. `root` is the root of the file system.
pub fn memory_limit(root: &Path) -> Option<usize> {
    let groups = read_to_string(root.join("proc/self/cgroup")).ok()?;
    // Some other mount may have a name that is not UTF-8.
    let mounts = std::fs::read(root.join("proc/self/mountinfo")).ok()?;
    let mounts = String::from_utf8_lossy(&mounts);
    mounts.lines().filter_map(|mount| limit_in_mount(root, mount, &groups)).min()
}

/// A mount is described as `ID PARENT DEVICE SUBTREE FOLDER ... - TYPE SOURCE OPTIONS`.
fn limit_in_mount(root: &Path, mount: &str, groups: &str) -> Option<usize> {
    let (place, kind) = mount.split_once(" - cgroup")?;
    let (controller, files): (&str, &[&str]) = match kind.split(' ').collect::<Vec<_>>()[..] {
        ["2", ..] => ("", &["memory.max", "memory.high"]),
        ["", _, options] if lists(options, "memory") => ("memory", &["memory.limit_in_bytes"]),
        _ => return None,
    };
    let mut fields = place.split(' ').skip(3).map(unescape);
    let (subtree, folder) = (fields.next()?, fields.next()?);
    let folder = root.join(folder.strip_prefix("/").ok()?);
    // A container may be told a path from the host's tree, of which it sees only its own part.
    let group = own_group(groups, controller)?.strip_prefix(subtree).unwrap_or(Path::new(""));
    let limits = group.ancestors().flat_map(|group| {
        let group = folder.join(group);
        // A group without a limit has `max`, a huge number, or no such file.
        files
            .iter()
            .filter_map(move |file| read_to_string(group.join(file)).ok()?.trim().parse().ok())
    });
    limits.min()
}

/// Each line is `ID:CONTROLLERS:PATH`, with no controllers for version 2.
fn own_group<'a>(groups: &'a str, controller: &str) -> Option<&'a Path> {
    groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        lists(controllers, controller).then_some(Path::new(path))
    })
}

fn lists(list: &str, name: &str) -> bool {
    list.split(',').any(|item| item == name)
}

fn unescape(field: &str) -> PathBuf {
    let escapes = [("\\040", " "), ("\\011", "\t"), ("\\012", "\n"), ("\\134", "\\")];
    escapes.iter().fold(field.to_owned(), |text, (code, letter)| text.replace(code, letter)).into()
}

#[cfg(test)]
mod tests {
    use super::memory_limit;

    const DISK: &str = "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n";
    const VERSION_2: &str = "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";

    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        let described = [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)];
        for (name, text) in described.iter().chain(files) {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        memory_limit(root.path())
    }

    #[test]
    fn the_least_limit_of_a_group_and_its_parents_counts() {
        let files = [
            ("sys/fs/cgroup/jobs/memory.max", "3000\n"),
            ("sys/fs/cgroup/jobs/a/memory.max", "5000\n"),
            ("sys/fs/cgroup/jobs/a/step/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/b:c/memory.max", "2000\n"),
            ("sys/fs/cgroup/jobs/d/memory.high", "1000\n"),
        ];
        let of = |group| limit(&format!("0::{group}\n"), &format!("{DISK}{VERSION_2}"), &files);
        assert_eq!(
            ["/jobs/a/step", "/jobs/b:c", "/jobs/d", "/other", "/"].map(of),
            [Some(3000), Some(2000), Some(1000), None, None]
        );
    }

    #[test]
    fn version_1_is_read_from_the_tree_of_the_memory_controller() {
        let mounts = "31 20 0:27 / /groups/cpu rw - cgroup cgroup rw,cpu\n\
                      32 20 0:28 / /groups/main\\040memory rw - cgroup none rw,blkio,memory\n";
        let files = [
            ("groups/cpu/job/memory.limit_in_bytes", "1\n"),
            ("groups/main memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("groups/main memory/fast/memory.limit_in_bytes", "2\n"),
            ("groups/main memory/job/memory.limit_in_bytes", "4000\n"),
        ];
        let groups = "5:cpu:/fast\n4:blkio,memory:/job/step\n0::/\n";
        assert_eq!(limit(groups, &format!("{VERSION_2}{mounts}"), &files), Some(4000));
    }

    #[test]
    fn a_container_sees_only_its_own_part_of_the_tree() {
        let mounts = "32 20 0:28 /docker/f00 /memory ro - cgroup cgroup rw,memory\n";
        let files = [
            ("memory/memory.limit_in_bytes", "7000\n"),
            ("memory/inner/memory.limit_in_bytes", "6000\n"),
        ];
        let of = |group| limit(&format!("4:memory:{group}\n"), mounts, &files);
        assert_eq!(["/docker/f00", "/docker/f00/inner", "/"].map(of), [7000, 6000, 7000].map(Some));
    }

    #[test]
    fn anything_else_gives_no_limit() {
        assert_eq!(limit("nonsense", &format!("x - cgroup\n - cgroup2\n{VERSION_2}"), &[]), None);
        assert_eq!(memory_limit(tempfile::tempdir().unwrap().path()), None);
    }
}

//! A real Slurm of one node, with its own daemons, ports and key.

use std::{
    fs::{self, File},
    net::TcpListener,
    path::PathBuf,
    process::{Child, Command},
    thread,
};

use crr_tests::sandbox::{installed, wait_until};
use tempfile::TempDir;

pub struct Cluster {
    daemons: Vec<Child>,
    folder: TempDir,
}

impl Cluster {
    /// Nothing, if Slurm is not installed.
    pub fn start() -> Option<Self> {
        if !installed(&["munged", "mungekey", "slurmctld", "slurmd", "sbatch"]) {
            return None;
        }
        let mut cluster = Self { daemons: Vec::new(), folder: TempDir::new().unwrap() };
        let here = cluster.folder.path().display().to_string();
        let (user, host) = (cluster.ask("id -un"), cluster.ask("uname -n | cut -d. -f1"));
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, node] = listeners.map(|one| one.local_addr().unwrap().port());
        let configuration = format!(
            "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={controller}\n\
             SlurmdPort={node}\nSlurmUser={user}\nSlurmdUser={user}\nAuthInfo=socket={here}/socket\n\
             StateSaveLocation={here}\nSlurmdSpoolDir={here}/spool\nMailProg=/bin/true\n\
             SlurmctldPidFile={here}/controller.pid\nSlurmdPidFile={here}/node.pid\n\
             ProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\nMpiDefault=none\n\
             SelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\nReturnToService=2\n\
             MaxArraySize=5\n\
             SlurmdParameters=config_overrides\nSchedulerParameters=batch_sched_delay=0\n\
             CommunicationParameters=NoCtldInAddrAny,NoInAddrAny\n\
             NodeName={host} NodeAddr=127.0.0.1 CPUs=4\n\
             PartitionName=all Nodes=ALL Default=YES State=UP\n"
        );
        fs::write(cluster.configuration(), configuration).unwrap();
        cluster.ask("mungekey --create --keyfile key");
        cluster.launch(
            "munged --foreground --force --key-file $PWD/key --socket $PWD/socket \
             --pid-file $PWD/munge.pid --seed-file $PWD/seed",
        );
        wait_until("munged listens", || cluster.folder.path().join("socket").exists());
        cluster.launch("slurmctld -D");
        cluster.launch("slurmd -D");
        wait_until("the node is idle", || cluster.ask("sinfo -h -o %t || true") == "idle");
        Some(cluster)
    }

    /// The value for SLURM_CONF.
    pub fn configuration(&self) -> PathBuf {
        self.folder.path().join("slurm.conf")
    }

    #[track_caller]
    pub fn ask(&self, script: &str) -> String {
        let output = self.shell(script).output().unwrap();
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    /// The jobs in a state, such as `pending`, as `ARRAY_INDEX`.
    pub fn jobs(&self, states: &str) -> Vec<String> {
        self.ask(&format!("squeue -h -r -t {states} -o %i")).lines().map(String::from).collect()
    }

    fn launch(&mut self, script: &str) {
        let log = self.folder.path().join(format!("{}.log", self.daemons.len()));
        let mut daemon = self.shell(&format!("exec {script}"));
        self.daemons.push(daemon.stderr(File::create(log).unwrap()).spawn().unwrap());
    }

    fn shell(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(&self.folder);
        shell.env("SLURM_CONF", self.configuration());
        shell
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if thread::panicking() {
            let _ = self.shell("tail -n 20 ./*.log; timeout 5 scancel --me; sleep 2").status();
        }
        for daemon in self.daemons.iter_mut().rev() {
            let _ = daemon.kill().and_then(|()| daemon.wait());
        }
    }
}

function worker(url, study)
% A worker for MATLAB or Octave, through `memde serve --http`: worker('http://127.0.0.1:8080', 'valley')
  while true
    [~, unique] = fileparts(tempname());
    request = struct('study', study, 'waitSeconds', 30, 'leaseSeconds', 60, 'worker', 'octave', ...
                     'requestId', sprintf('%s %.10f', unique, now()));
    reply = call(url, 'Ask', request);
    if strcmp(reply.status, 'ASK_STATUS_DONE')
      return
    elseif strcmp(reply.status, 'ASK_STATUS_POINTS')
      trial = reply.trials(1);
      cost = simulate(trial.params.x.number, trial.params.y.number);
      % As text, since jsonencode drops a number's last digits.
      result = struct('id', trial.id, 'outputs', struct('cost', sprintf('%.17g', cost)));
      call(url, 'Tell', struct('study', study, 'results', {{result}}));
    end
  end
end

function cost = simulate(x, y)
  cost = (1 - x)^2 + 100 * (y - x^2)^2;
end

function reply = call(url, method, request)
% Through curl, since Octave's webwrite cannot send JSON.
  file = tempname();
  cleanup = onCleanup(@() delete(file));
  settings = fopen(file, 'w');
  quoted = @(text) ['"', regexprep(text, '(["\\])', '\\$1'), '"'];
  fprintf(settings, 'url = %s\n', quoted([url, '/v1/', method]));
  fprintf(settings, 'data = %s\n', quoted(jsonencode(request)));
  fclose(settings);
  % The shell's own printf hands the token over, so that it is in no file and no list of processes.
  command = ['printf "Authorization: Bearer %s" "$MEMDE_TOKEN" | curl --silent -H @- --config "', file, '"'];
  while true
    [failed, text] = system(command);
    if ~failed
      reply = jsondecode(text);
      if ~isfield(reply, 'code')
        return
      elseif ~strcmp(reply.code, 'UNAVAILABLE')
        error('%s: %s', method, reply.message);
      end
    end
    pause(1);  % the server is away; the same request is safe to repeat
  end
end
